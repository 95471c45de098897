# Made by `hlipm import-robot`. docs/settings.md explains every setting.
# Certified push: 11.8 forward, 19.2 backward, 8.6 sideways N s, at 0.51 m/s.
# Trial: it walked 18 steps at 1.15 m/s and stopped, tilting by 0.06 rad at most. Search: the best
#   of 18 gaits, with its limits.
# Limit: the torque of "right_hip_pitch_joint" limits the speed: a faster trial walk failed.
/**:
  ros__parameters:
    format_version: 1
    robot:
      # The URDF, xacro or MJCF model: a path relative to this file, or a package:// URL.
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
      # Standing positions of `posture_joints`, with flat soles and bent knees [rad].
      posture: [-0.3864, -0.0343, 0.0215, 0.7821, -0.396, 0.0405, -0.3865, 0.0345,
        -0.0217, 0.7821, -0.396, -0.0408]
      # Reflected inertia of a motor [kg m^2].
      rotor_inertia: 0.0036
      # Joints whose reflected inertia differs from `rotor_inertia`.
      rotor_joints: ["left_hip_pitch_joint", "left_hip_roll_joint", "left_hip_yaw_joint",
        "left_knee_joint", "left_ankle_pitch_joint", "left_ankle_roll_joint",
        "right_hip_pitch_joint", "right_hip_roll_joint", "right_hip_yaw_joint",
        "right_knee_joint", "right_ankle_pitch_joint", "right_ankle_roll_joint",
        "waist_yaw_joint", "waist_roll_joint", "waist_pitch_joint",
        "left_wrist_pitch_joint", "left_wrist_yaw_joint",
        "right_wrist_pitch_joint", "right_wrist_yaw_joint"]
      # Reflected inertias of `rotor_joints`, from 0 to 10 [kg m^2].
      rotor_inertias: [0.0102, 0.0251, 0.0102, 0.0251, 0.0072, 0.0072, 0.0102, 0.0251, 0.0102,
        0.0251, 0.0072, 0.0072, 0.0102, 0.0072, 0.0072, 0.0043, 0.0043, 0.0043,
        0.0043]
      # Size of the robot relative to one with a CoM height of 0.69 m. Margins scale with it.
      scale: 0.939
    feet:
      # Link of the left foot.
      left: "left_ankle_roll_link"
      # Link of the right foot.
      right: "right_ankle_roll_link"
      # Pose of the left sole's centre (x forward, z up) in its link, as xyz and rpy. Empty: the
      # link's origin.
      left_offset: [0.035, 0.0, -0.035, 0.0, 0.0, 0.0]
      # Pose of the right sole's centre in its link, as xyz and rpy. Empty: the link's origin.
      right_offset: [0.035, 0.0, -0.035, 0.0, 0.0, 0.0]
      # Sole length [m].
      length: 0.17
      # Sole width [m].
      width: 0.05
      # Friction coefficient that the controller assumes.
      friction: 0.9
      # The edge of the sole on which a robot with no ankle roll stands. Steps are measured from
      # that edge.
      edge: "none"
    hands:
      # Link of the left hand, whose frame follows a target. Empty: none.
      left: "left_rubber_hand"
      # Link of the right hand. Empty: none.
      right: "right_rubber_hand"
      # Lower an arm that sticks out, by a shoulder joint that is not in the posture.
      hang: true
    gait:
      # CoM height above the sole, z [m].
      com_height: 0.666
      # Half the step length, r [m]. The `adaptive` planner derives it from the command.
      half_step: 0.222
      # Time T between foot switches [s].
      step_duration: 0.389
      # Sideways distance between the feet [m].
      step_width: 0.189
      # Apex height of the swing foot [m].
      step_height: 0.0557
      # Let the heel rise where the ankle reaches its stop, or the knee straightens.
      heel_off: true
      # Step length beyond which a faster walk shortens the step duration instead [m]. 0: no limit.
      longest_step: 0.518
      # Step duration at top sideways speed or turn rate, and width at that speed, as a fraction of
      # the nominal ones.
      sideways_share: 0.6
      # Step duration in a slow walk, as a fraction of T. It goes linearly to T at top speed. Steps
      # on the spot last T at most.
      slow_share: 1.3
      # Extra toe-out of the inner foot as a fraction of the turn per step. It keeps the knees
      # apart.
      turn_out: 0.45
      # Acceleration of the swing foot at lift-off and touchdown, from 0 (none) to 1 (the swing's
      # peak).
      briskness: 0.9
      # Downward speed of the foot at touchdown [m/s]. It makes contact punctual and detectable.
      landing_speed: 0.302
      # Duration of the double support [s]. The planners `paper` and `fixed` have none.
      double_support: 0.0246
    limits:
      # Largest forward command [m/s].
      forward_speed: 1.29
      # Largest backward command [m/s].
      # The search found 1.55, but the vendor's own model can fall from 1.4.
      backward_speed: 1.2
      # Largest sideways command [m/s].
      sideways_speed: 0.934
      # Largest turning command [rad/s].
      turn_rate: 2.97
      # Fraction of the velocity and acceleration limits that is left once the arms are commanded,
      # and so cannot swing. A load lowers it further.
      held_share: 0.55
      # Scale down a mixed command, so that its fractions of the speed limits add up to less than 1.
      shared: true
      # Largest acceleration of the command [m/s^2].
      acceleration: 1.43
      # Largest yaw acceleration of the command [rad/s^2].
      turn_acceleration: 3.03
      # Longest step ahead of the stance foot [m].
      step_forward: 0.648
      # Longest step behind the stance foot [m].
      step_backward: 0.596
      # Largest rise of a given footstep [m]. 0: 0.32 CoM heights.
      step_up: 0.213
      # Largest drop of a given footstep [m]. 0: 0.32 CoM heights.
      step_down: 0.213
      # Narrowest step, centre to centre [m].
      min_width: 0.102
      # Widest step [m].
      max_width: 0.864
      # Largest mean speed of the swing foot relative to the CoM [m/s].
      swing_speed: 2.97
      # Largest acceleration of the swing foot [m/s^2].
      swing_acceleration: 101.0
      # Fraction of the backward CoP range that the knee is strong enough for.
      heel_share: 1.0
      # Shortest step duration [s].
      min_step_duration: 0.111
    planner:
      # Fastest pole of the designed gains [rad/s].
      max_pole: 8.17
    lateral:
      # Time between solves, and between knots [s].
      period: 0.0291
      # Cost weight of the CoM velocity.
      velocity_weight: 0.00939
    bounds:
      # Speed at which the bounds were measured [m/s]. 0: publish no margins.
      speed: 0.51
      # Forward error of a step's mean CoP [m].
      cop_x: [-0.075, 0.08]
      # Error of a step's mean CoP, towards the swing foot's side [m].
      cop_y: [-0.01, 0.034]
      # Forward error of the foothold [m].
      foothold_x: [-0.091, 0.023]
      # Error of the foothold, towards the swing foot's side [m].
      foothold_y: [-0.006, 0.017]
      # Forward error of a foothold at the limit of the leg's reach [m].
      reach_x: [0.0, 0.0]
      # Error of a foothold at the limit of the leg's reach, towards the swing foot's side [m].
      reach_y: [0.0, 0.002]
      # Error of the step duration [s].
      step_time: [-0.241, 0.048]
    tsid:
      # Stiffness of the CoM height task [1/s^2].
      height_gain: 58.6
      # Stiffness of the swing foot task [1/s^2].
      foot_gain: 575.0
      # Stiffness of the torso orientation task [1/s^2].
      torso_gain: 176.0
      # Stiffness of the joint posture task [1/s^2].
      posture_gain: 53.3
      # Stiffness from which the damping of a foot contact is derived [1/s^2].
      contact_gain: 32.0
      # Weight of the CoM task.
      com_weight: 5.0
      # Weight of the CoP task.
      cop_weight: 30.0
      # Weight of the swing foot's horizontal position.
      foot_weight: 0.0531
      # Weight of the swing foot's height.
      clearance_weight: 1.8
      # Weight of the swing foot's orientation.
      sole_weight: 0.00352
      # Weight of the torso's orientation.
      torso_weight: 0.0526
      # Weight of the heading as a fraction of `torso_weight`.
      twist_share: 0.271
      # Weight that holds the spine's posture, on top of `posture_weight`.
      spine_weight: 0.0308
      # Weight of the angular momentum about the vertical. Unless it is 0, the arms and the waist
      # swing against the legs.
      momentum_weight: 2.03
      # Weight of the joint posture.
      posture_weight: 8.81e-05
      # Weight of the force regularisation.
      force_weight: 2.88e-05
    estimator:
      # The default of each `adaptation` switch. `auto`: on unless the robot has foot sensors and
      # torque motors.
      learning: "always"
    motors:
      # Rate at which the joint targets decay towards the measured state [1/s].
      leak: 20.6
      # Natural frequency of the swing leg's joints [rad/s].
      swing_rate: 20.6
