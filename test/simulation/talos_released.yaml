# Made by `hlipm import-robot`. docs/settings.md explains every setting.
# Trial: it walked 18 steps at 0.61 m/s and stopped, tilting by 0.01 rad at most.
# Limit: the torque of "leg_left_3_joint" limits the speed.
# Check: link "rgbd_optical_frame": no real body has this inertia; the nearest valid is used.
# Check: link "wrist_right_ft_link": no real body has this inertia; the nearest valid is used.
# Check: link "wrist_right_ft_tool_link": no real body has this inertia; the nearest valid is used.
# Check: link "wrist_left_ft_link": no real body has this inertia; the nearest valid is used.
# Check: link "wrist_left_ft_tool_link": no real body has this inertia; the nearest valid is used.
# Check: the rotor inertia is guessed as 0.069 kg m^2.
/**:
  ros__parameters:
    format_version: 1
    robot:
      # URDF or xacro: a path (from this file's folder) or package:// URL.
      urdf: "package://example-robot-data/robots/talos_data/robots/talos_reduced.urdf"
      # Link to keep upright. Empty: the root link.
      torso: "torso_2_link"
      # Link in whose axes the IMU reports. Empty: the root link.
      imu: "imu_link"
      # Joints whose standing position is not zero.
      posture_joints: ["leg_left_2_joint", "leg_left_3_joint", "leg_left_4_joint",
        "leg_left_5_joint", "leg_left_6_joint", "leg_right_2_joint",
        "leg_right_3_joint", "leg_right_4_joint", "leg_right_5_joint",
        "leg_right_6_joint", "arm_left_2_joint", "arm_left_4_joint",
        "gripper_left_joint", "arm_right_2_joint", "arm_right_4_joint",
        "gripper_right_joint"]
      # Their positions [rad], with the soles flat and knees bent.
      posture: [0.0823, -0.4203, 0.8298, -0.4095, -0.0823, -0.0778, -0.421, 0.8314,
        -0.4104, 0.0778, 0.1, -0.1, -0.1, -0.1, -0.1, -0.1]
      # Reflected inertia of each motor [kg m^2].
      rotor_inertia: 0.069
    feet:
      # Link of the left foot.
      left: "left_sole_link"
      # Link of the right foot.
      right: "right_sole_link"
      # Sole centre (x ahead, z up) in that link: xyz, rpy.
      left_offset: [-0.0066, 0.0, 0.0, 0.0, 0.0, 0.0]
      # The same for the right foot. Empty: the link itself.
      right_offset: [-0.0066, 0.0, 0.0, 0.0, 0.0, 0.0]
      # Sole length [m].
      length: 0.214
      # Sole width [m].
      width: 0.134
    gait:
      # CoM height above the sole, z [m].
      com_height: 0.877
      # Half step r [m]. `adaptive` takes its steps from the command.
      half_step: 0.111
      # Time T between foot switches [s].
      step_duration: 0.45
      # Sideways distance between the feet [m].
      step_width: 0.273
      # Lift of the swing foot [m].
      step_height: 0.0351
      # Time on both feet at each step, `adaptive` only [s].
      double_support: 0.054
    limits:
      # Largest forward command [m/s].
      forward_speed: 0.618
      # Largest backward command [m/s].
      backward_speed: 0.309
      # Largest sideways command [m/s].
      sideways_speed: 0.117
      # Largest turning command [rad/s].
      turn_rate: 0.444
      # Largest change of speed [m/s^2].
      acceleration: 0.339
      # Longest step ahead of the stance foot [m].
      step_forward: 0.526
      # Longest step behind it [m].
      step_backward: 0.421
      # Narrowest step, centre to centre [m].
      min_width: 0.16
      # Widest step [m].
      max_width: 0.466
      # Mean speed of the foot from the CoM [m/s].
      swing_speed: 2.35
      # Acceleration of the foot [m/s^2].
      swing_acceleration: 34.3
      # Share of the heel that the knee is strong enough to load.
      heel_share: 1.0
      # Shortest step [s].
      min_step_duration: 0.279
    tsid:
      # Stiffness of the CoM height.
      height_gain: 43.3
      # Stiffness of the swing foot.
      foot_gain: 315.0
      # Stiffness of the torso's orientation.
      torso_gain: 39.3
      # Stiffness of the joint posture.
      posture_gain: 39.3
      # Sets the damping of a foot on the floor.
      contact_gain: 23.6
      # Weight of the swing foot's orientation.
      sole_weight: 0.00242
      # Weight of the torso's orientation.
      torso_weight: 0.00323
      # Weight of the joint posture.
      posture_weight: 0.000161
      # Weight of the force regularisation.
      force_weight: 3.93e-07
