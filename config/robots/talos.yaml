# Made by `hlipm import-robot`. docs/settings.md explains every setting.
# Certified push: 46.2 forward, 56.7 backward, 16.7 sideways N s, at 0.48 m/s.
# Trial: it walked 15 steps at 0.93 m/s and stopped, tilting by 0.03 rad at most.
# Limit: the speed of "leg_left_3_joint" limits the speed.
# Check: link "rgbd_optical_frame": no real body has this inertia; the nearest valid is used. So too
#   "wrist_right_ft_link", "wrist_right_ft_tool_link", "wrist_left_ft_link",
#   "wrist_left_ft_tool_link".
# Check: the rotor inertia is guessed as 0.068 kg m^2.
# Check: the friction or damping of 20 joints, such as "torso_1_joint", is more than gears have. It
#   is left out. robot.joint_friction and robot.joint_damping should hold the real joints' own.
/**:
  ros__parameters:
    format_version: 1
    robot:
      # The URDF, xacro or MJCF model: a path relative to this file, or a package:// URL.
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
      # Standing positions of `posture_joints`, with flat soles and bent knees [rad].
      posture: [0.0834, -0.4662, 0.9223, -0.4561, -0.0834, -0.0788, -0.4669, 0.9238,
        -0.4569, 0.0788, 0.1, -0.1, -0.1, -0.1, -0.1, -0.1]
      # Reflected inertia of a motor [kg m^2].
      rotor_inertia: 0.068
      # Size of the robot relative to one with a CoM height of 0.69 m. Margins scale with it.
      scale: 1.25
    feet:
      # Link of the left foot.
      left: "left_sole_link"
      # Link of the right foot.
      right: "right_sole_link"
      # Pose of the left sole's centre (x forward, z up) in its link, as xyz and rpy. Empty: the
      # link's origin.
      left_offset: [-0.0066, 0.0, 0.0, 0.0, 0.0, 0.0]
      # Pose of the right sole's centre in its link, as xyz and rpy. Empty: the link's origin.
      right_offset: [-0.0066, 0.0, 0.0, 0.0, 0.0, 0.0]
      # Sole length [m].
      length: 0.214
      # Sole width [m].
      width: 0.134
      # Friction coefficient that the controller assumes.
      friction: 0.9
      # The edge of the sole on which a robot with no ankle roll stands. Steps are measured from
      # that edge.
      edge: "none"
    hands:
      # Link of the left hand, whose frame follows a target. Empty: none.
      left: "gripper_left_base_link"
      # Link of the right hand. Empty: none.
      right: "gripper_right_base_link"
      # Lower an arm that sticks out, by a shoulder joint that is not in the posture.
      hang: true
    gait:
      # CoM height above the sole, z [m].
      com_height: 0.865
      # Half the step length, r [m]. The `adaptive` planner derives it from the command.
      half_step: 0.183
      # Time T between foot switches [s].
      step_duration: 0.48
      # Sideways distance between the feet [m].
      step_width: 0.272
      # Apex height of the swing foot [m].
      step_height: 0.0501
      # Let the heel rise where the ankle reaches its stop, or the knee straightens.
      heel_off: true
      # Step length beyond which a faster walk shortens the step duration instead [m]. 0: no limit.
      longest_step: 0.692
      # Step duration at top sideways speed or turn rate, and width at that speed, as a fraction of
      # the nominal ones.
      sideways_share: 0.6
      # Step duration in a slow walk, as a fraction of T. It goes linearly to T at top speed. Steps
      # on the spot last T at most.
      slow_share: 1.3
      # Extra toe-out of the inner foot as a fraction of the turn per step. It keeps the knees
      # apart.
      turn_out: 0.0
      # Acceleration of the swing foot at lift-off and touchdown, from 0 (none) to 1 (the swing's
      # peak).
      briskness: 0.9
      # Downward speed of the foot at touchdown [m/s]. It makes contact punctual and detectable.
      landing_speed: 0.35
      # Duration of the double support [s]. The planners `paper` and `fixed` have none.
      double_support: 0.0288
    limits:
      # Largest forward command [m/s].
      forward_speed: 0.951
      # Largest backward command [m/s].
      backward_speed: 0.951
      # Largest sideways command [m/s].
      sideways_speed: 0.571
      # Largest turning command [rad/s].
      turn_rate: 1.55
      # Fraction of the velocity and acceleration limits that is left once the arms are commanded,
      # and so cannot swing. A load lowers it further.
      held_share: 0.55
      # Scale down a mixed command, so that its fractions of the speed limits add up to less than 1.
      shared: true
      # Largest acceleration of the command [m/s^2].
      acceleration: 0.685
      # Largest yaw acceleration of the command [rad/s^2].
      turn_acceleration: 2.27
      # Longest step ahead of the stance foot [m].
      step_forward: 0.865
      # Longest step behind the stance foot [m].
      step_backward: 0.796
      # Largest rise of a given footstep [m]. 0: 0.32 CoM heights.
      step_up: 0.277
      # Largest drop of a given footstep [m]. 0: 0.32 CoM heights.
      step_down: 0.188
      # Narrowest step, centre to centre [m].
      min_width: 0.203
      # Widest step [m].
      max_width: 0.905
      # Largest mean speed of the swing foot relative to the CoM [m/s].
      swing_speed: 3.21
      # Largest acceleration of the swing foot [m/s^2].
      swing_acceleration: 57.5
      # Fraction of the backward CoP range that the knee is strong enough for.
      heel_share: 1.0
      # Shortest step duration [s].
      min_step_duration: 0.13
    planner:
      # Fastest pole of the designed gains [rad/s].
      max_pole: 7.07
    lateral:
      # Time between solves, and between knots [s].
      period: 0.0336
      # Cost weight of the CoM velocity.
      velocity_weight: 0.0125
    bounds:
      # Speed at which the bounds were measured [m/s]. 0: publish no margins.
      speed: 0.48
      # Forward error of a step's mean CoP [m].
      cop_x: [-0.024, 0.064]
      # Error of a step's mean CoP, towards the swing foot's side [m].
      cop_y: [0.0, 0.01]
      # Forward error of the foothold [m].
      foothold_x: [-0.04, 0.022]
      # Error of the foothold, towards the swing foot's side [m].
      foothold_y: [-0.01, 0.024]
      # Forward error of a foothold at the limit of the leg's reach [m].
      reach_x: [0.0, 0.0]
      # Error of a foothold at the limit of the leg's reach, towards the swing foot's side [m].
      reach_y: [0.0, 0.0]
      # Error of the step duration [s].
      step_time: [-0.286, 0.056]
    tsid:
      # Stiffness of the CoM height task [1/s^2].
      height_gain: 43.9
      # Stiffness of the swing foot task [1/s^2].
      foot_gain: 431.0
      # Stiffness of the torso orientation task [1/s^2].
      torso_gain: 132.0
      # Stiffness of the joint posture task [1/s^2].
      posture_gain: 39.9
      # Stiffness from which the damping of a foot contact is derived [1/s^2].
      contact_gain: 23.9
      # Weight of the CoM task.
      com_weight: 5.0
      # Weight of the CoP task.
      cop_weight: 30.0
      # Weight of the swing foot's horizontal position.
      foot_weight: 0.07
      # Weight of the swing foot's height.
      clearance_weight: 1.8
      # Weight of the swing foot's orientation.
      sole_weight: 0.00629
      # Weight of the torso's orientation.
      torso_weight: 0.141
      # Weight of the heading as a fraction of `torso_weight`.
      twist_share: 0.17
      # Weight that holds the spine's posture, on top of `posture_weight`.
      spine_weight: 0.055
      # Weight of the angular momentum about the vertical. Unless it is 0, the arms and the waist
      # swing against the legs.
      momentum_weight: 3.62
      # Weight of the joint posture.
      posture_weight: 0.000157
      # Weight of the force regularisation.
      force_weight: 3.93e-06
    estimator:
      # The default of each `adaptation` switch. `auto`: on unless the robot has foot sensors and
      # torque motors.
      learning: "always"
    motors:
      # Rate at which the joint targets decay towards the measured state [1/s].
      leak: 17.9
      # Natural frequency of the swing leg's joints [rad/s].
      swing_rate: 17.9
