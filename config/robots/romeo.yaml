# Aldebaran's Romeo, 40.5 kg. docs/settings.md explains every setting.
/**:
  ros__parameters:
    format_version: 1
    robot:
      urdf: package://hlipm_controller/urdf/romeo.urdf
      torso: torso
      imu: ImuTorsoGyrometer_frame
      posture_joints: [LHipPitch, LKneePitch, LAnklePitch, RHipPitch, RKneePitch, RAnklePitch,
        LElbowYaw, RElbowYaw]
      posture: [-0.35, 0.7, -0.35, -0.35, 0.7, -0.35, -0.1, 0.1]
    feet:
      left: l_sole
      right: r_sole
      length: 0.15
      width: 0.10
    hands:
      left: l_gripper
      right: r_gripper
      hang: true
    gait:
      # Lower, and the knees run out of torque; higher, and they straighten in a long step.
      com_height: 0.677
      half_step: 0.04
      step_duration: 0.4
      step_width: 0.23
      step_height: 0.025
      double_support: 0.04
    limits:
      forward_speed: 0.25
      backward_speed: 0.12
      sideways_speed: 0.06
      turn_rate: 0.12  # the hip yaw turns at 0.32 rad/s at most
      acceleration: 0.2
      turn_acceleration: 0.3
      step_forward: 0.39
      step_backward: 0.33
      step_up: 0.01  # on a higher stair, its hip roll runs out of torque
      step_down: 0.03
      min_width: 0.12
      max_width: 0.38
      swing_speed: 1.05
      swing_acceleration: 28.0
      heel_share: 0.1
      min_step_duration: 0.245
    # The step's width, the limits and the rest are tuned for the largest pushes.
    planner:
      cop_share: 0.93
    tsid:
      height_gain: 80.0
      foot_gain: 650.0
      torso_gain: 40.0
      com_weight: 10.0
      sole_weight: 0.0011
    # From `hlipm tune --robot romeo --speed 0.15`. They give the margins, and move nothing.
    bounds:
      speed: 0.15
      cop_x: [0.0, 0.02]
      cop_y: [-0.019, 0.0]
      foothold_x: [-0.01, 0.013]
      foothold_y: [-0.021, 0.028]
      reach_x: [0.0, 0.0]
      reach_y: [0.0, 0.0]
      step_time: [-0.171, 0.017]
