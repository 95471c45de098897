# From standing to a steady walk. Other scenarios hold only what differs from this one.
/**:
  ros__parameters:
    format_version: 1
    run:
      duration: 10.0
      commands: [0.2, 0.2, 0.0, 0.0]  # rows of time, vx, vy, wz
