# Made by `hlipm import-robot`. docs/settings.md explains every setting.
# Trial: it walked 17 steps at 0.53 m/s and stopped, tilting by 0.02 rad at most.
# Limit: the torque of "left_hip_pitch_joint" limits the speed.
# Check: the rotor inertia is guessed as 0.014 kg m^2.
/**:
  ros__parameters:
    format_version: 1
    robot:
      # URDF or xacro: a path (from this file's folder) or package:// URL.
      urdf: "package://example-robot-data/robots/g1_description/urdf/g1_29dof_rev_1_0.urdf"
      # Link to keep upright. Empty: the root link.
      torso: "torso_link"
      # Link in whose axes the IMU reports. Empty: the root link.
      imu: "imu_in_pelvis"
      # Joints whose standing position is not zero.
      posture_joints: ["left_hip_pitch_joint", "left_hip_roll_joint", "left_hip_yaw_joint",
        "left_knee_joint", "left_ankle_pitch_joint", "left_ankle_roll_joint",
        "right_hip_pitch_joint", "right_hip_roll_joint", "right_hip_yaw_joint",
        "right_knee_joint", "right_ankle_pitch_joint", "right_ankle_roll_joint"]
      # Their positions [rad], with the soles flat and knees bent.
      posture: [-0.4327, 0.0001, -0.0001, 0.8701, -0.4375, -0.0002, -0.4327, 0.0001,
        -0.0001, 0.8701, -0.4375, -0.0002]
      # Reflected inertia of each motor [kg m^2].
      rotor_inertia: 0.014
    feet:
      # Link of the left foot.
      left: "left_ankle_roll_link"
      # Link of the right foot.
      right: "right_ankle_roll_link"
      # Sole centre (x ahead, z up) in that link: xyz, rpy.
      left_offset: [0.035, 0.0, -0.035, 0.0, 0.0, 0.0]
      # The same for the right foot. Empty: the link itself.
      right_offset: [0.035, 0.0, -0.035, 0.0, 0.0, 0.0]
      # Sole length [m].
      length: 0.17
      # Sole width [m].
      width: 0.05
    gait:
      # CoM height above the sole, z [m].
      com_height: 0.657
      # Half step r [m]. `adaptive` takes its steps from the command.
      half_step: 0.0836
      # Time T between foot switches [s].
      step_duration: 0.39
      # Sideways distance between the feet [m].
      step_width: 0.237
      # Lift of the swing foot [m].
      step_height: 0.0263
      # Time on both feet at each step, `adaptive` only [s].
      double_support: 0.0468
    limits:
      # Largest forward command [m/s].
      forward_speed: 0.536
      # Largest backward command [m/s].
      backward_speed: 0.268
      # Largest sideways command [m/s].
      sideways_speed: 0.101
      # Largest turning command [rad/s].
      turn_rate: 0.513
      # Largest change of speed [m/s^2].
      acceleration: 0.354
      # Longest step ahead of the stance foot [m].
      step_forward: 0.394
      # Longest step behind it [m].
      step_backward: 0.316
      # Narrowest step, centre to centre [m].
      min_width: 0.0697
      # Widest step [m].
      max_width: 0.382
      # Mean speed of the foot from the CoM [m/s].
      swing_speed: 2.03
      # Acceleration of the foot [m/s^2].
      swing_acceleration: 34.3
      # Share of the heel that the knee is strong enough to load.
      heel_share: 1.0
      # Shortest step [s].
      min_step_duration: 0.242
    tsid:
      # Stiffness of the CoM height.
      height_gain: 57.7
      # Stiffness of the swing foot.
      foot_gain: 420.0
      # Stiffness of the torso's orientation.
      torso_gain: 52.5
      # Stiffness of the joint posture.
      posture_gain: 52.5
      # Sets the damping of a foot on the floor.
      contact_gain: 31.5
      # Weight of the swing foot's orientation.
      sole_weight: 0.00136
      # Weight of the torso's orientation.
      torso_weight: 0.00182
      # Weight of the joint posture.
      posture_weight: 9.08e-05
      # Weight of the force regularisation.
      force_weight: 2.88e-06
