# Stands, in real time, and waits for cmd_vel.
/**:
  ros__parameters:
    format_version: 1
    run:
      duration: 0.0
      pace: 1.0
      commands: [0.0, 0.0, 0.0, 0.0]
