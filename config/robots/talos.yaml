# Made by `hlipm import-robot`. docs/settings.md explains every setting.
# Certified push: 37.2 forward, 48.5 backward, 17.5 sideways N s, at 0.39 m/s.
# Trial: it walked 18 steps at 0.81 m/s and stopped, tilting by 0.03 rad at most.
# Limit: the size of the soles limits the speed: a faster trial walk failed.
# Check: link "rgbd_optical_frame": no real body has this inertia; the nearest valid is used. So too
#   "wrist_right_ft_link", "wrist_right_ft_tool_link", "wrist_left_ft_link",
#   "wrist_left_ft_tool_link".
# Check: the rotor inertia is guessed as 0.065 kg m^2.
# Check: the friction or damping of 20 joints, such as "torso_1_joint", is more than gears have. It
#   is left out. robot.joint_friction and robot.joint_damping should hold the real joints' own.
/**:
  ros__parameters:
    format_version: 1
    robot:
      # URDF, xacro or MJCF: a path (from this file's folder) or package:// URL.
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
      posture: [0.0863, -0.5291, 1.049, -0.5199, -0.0863, -0.0815, -0.5298, 1.0504,
        -0.5206, 0.0815, 0.1, -0.1, -0.1, -0.1, -0.1, -0.1]
      # Reflected inertia of a motor [kg m^2].
      rotor_inertia: 0.065
      # Size, as a share of a CoM height of 0.69 m: it scales margins.
      scale: 1.23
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
      # Friction that the controller counts on.
      friction: 0.9
      # With no ankle roll, the edge of the sole that it stands on. Steps count from it.
      edge: "none"
    hands:
      # Link of the left hand, whose frame follows a target. Empty: none.
      left: "gripper_left_base_link"
      # Link of the right hand. Empty: none.
      right: "gripper_right_base_link"
    gait:
      # CoM height above the sole, z [m].
      com_height: 0.847
      # Half step r [m]. `adaptive` takes its steps from the command.
      half_step: 0.174
      # Time T between foot switches [s].
      step_duration: 0.47
      # Sideways distance between the feet [m].
      step_width: 0.272
      # Lift of the swing foot [m].
      step_height: 0.0551
      # Share of its height by which the CoM sinks for the longest steps ahead.
      crouch: 0.07
      # If not 0, a faster walk takes quicker steps of this length [m].
      longest_step: 0.661
      # Share of T and of the width that is left at the top sideways speed.
      sideways_share: 0.68
      # Share of T when stepping on the spot. All of it is reached at top speed.
      slow_share: 0.9
      # Share of a turn that the inner foot adds, so that knees do not meet.
      turn_out: 0.0
      # The swing starts and ends gently at 0, and with its peak acceleration at 1.
      briskness: 0.7
      # Of the foot, downwards: contact then comes on time, and is felt [m/s].
      landing_speed: 0.288
      # Time on both feet at each step, `adaptive` only [s].
      double_support: 0.047
    limits:
      # Largest forward command [m/s].
      forward_speed: 0.785
      # Largest backward command [m/s].
      backward_speed: 0.785
      # Largest sideways command [m/s].
      sideways_speed: 0.471
      # Largest turning command [rad/s].
      turn_rate: 1.12
      # Whether a mixed command is slowed, so that its shares of these add up to under 1.
      shared: true
      # Largest change of speed [m/s^2].
      acceleration: 0.423
      # Largest change of turn rate [rad/s^2].
      turn_acceleration: 1.39
      # Longest step ahead of the stance foot [m].
      step_forward: 0.805
      # Longest step behind it [m].
      step_backward: 0.635
      # Most by which a step ahead exceeds the nominal one [m]. 0: no bound.
      lunge: 0.407
      # Highest given footstep [m]. 0: 0.32 CoM heights.
      step_up: 0.27
      # Deepest one [m]. 0: 0.32 CoM heights.
      step_down: 0.253
      # Narrowest step, centre to centre [m].
      min_width: 0.202
      # Widest step [m].
      max_width: 0.719
      # Mean speed of the foot from the CoM [m/s].
      swing_speed: 3.12
      # Acceleration of the foot [m/s^2].
      swing_acceleration: 42.1
      # Share of the heel that the knee is strong enough to load.
      heel_share: 1.0
      # Shortest step [s].
      min_step_duration: 0.169
    planner:
      # Fastest pole of the designed gains [rad/s].
      max_pole: 7.15
    lateral:
      # Time between solves, and between knots [s].
      period: 0.0332
      # Cost of CoM speed.
      velocity_weight: 0.0123
    bounds:
      # At which they were measured [m/s]. 0: no margins.
      speed: 0.39
      # Of the mean CoP of a step, forward [m].
      cop_x: [0.0, 0.092]
      # The same towards the swing foot's side [m].
      cop_y: [-0.041, 0.008]
      # Of the foothold, forward [m].
      foothold_x: [-0.014, 0.021]
      # The same towards the swing foot's side [m].
      foothold_y: [-0.008, 0.022]
      # Of a foothold at the leg's limits, forward [m].
      reach_x: [0.0, 0.0]
      # The same towards the swing foot's side [m].
      reach_y: [-0.003, 0.0]
      # Of the time of a step [s].
      step_time: [-0.173, 0.108]
    tsid:
      # Stiffness of the CoM height.
      height_gain: 44.8
      # Stiffness of the swing foot.
      foot_gain: 326.0
      # Stiffness of the torso's orientation.
      torso_gain: 122.0
      # Stiffness of the joint posture.
      posture_gain: 40.7
      # Sets the damping of a foot on the floor.
      contact_gain: 24.4
      # Weight of the CoM task.
      com_weight: 10.0
      # Weight of the CoP task.
      cop_weight: 50.0
      # Weight of the swing foot along the floor.
      foot_weight: 0.1
      # Weight of the swing foot's orientation.
      sole_weight: 0.00754
      # Weight of the torso's orientation.
      torso_weight: 0.0151
      # Share of that weight for its yaw: less lets it turn against the leg.
      twist_share: 0.4
      # If not 0, the weight of its yaw and of the spine in a steady, easy walk.
      calm_weight: 0.106
      # If neither is 0, the weight of its tilt in a fast walk, which is calm too.
      brace_weight: 0.226
      # Weight of the joint posture.
      posture_weight: 0.000151
      # Weight of the force regularisation.
      force_weight: 3.93e-06
    estimator:
      # The default of each `adaptation` switch. `auto`: on with contact from torques, or with
      # impedance motors.
      learning: "always"
    motors:
      # Rate at which targets follow the measured state [1/s].
      leak: 18.0
      # Frequency of a joint in the air [rad/s].
      swing_rate: 18.0
