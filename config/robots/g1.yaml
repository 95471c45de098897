# Made by `hlipm import-robot`. docs/settings.md explains every setting.
# Certified push: 7.32 forward, 18.9 backward, 3.48 sideways N s, at 0.53 m/s.
# Trial: it walked 24 steps at 0.96 m/s and stopped, tilting by 0.04 rad at most.
# Limit: the length of the legs limits the speed.
# Check: the rotor inertia is guessed as 0.013 kg m^2.
/**:
  ros__parameters:
    format_version: 1
    robot:
      # URDF, xacro or MJCF: a path (from this file's folder) or package:// URL.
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
      posture: [-0.5386, 0.0001, -0.0001, 1.0702, -0.5316, -0.0002, -0.5386, 0.0001,
        -0.0001, 1.0702, -0.5316, -0.0002]
      # Reflected inertia of a motor [kg m^2].
      rotor_inertia: 0.013
      # Size, as a share of a CoM height of 0.69 m: it scales margins.
      scale: 0.919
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
      # Friction that the controller counts on.
      friction: 0.9
      # With no ankle roll, the edge of the sole that it stands on. Steps count from it.
      edge: "none"
    hands:
      # Link of the left hand, whose frame follows a target. Empty: none.
      left: "left_rubber_hand"
      # Link of the right hand. Empty: none.
      right: "right_rubber_hand"
    gait:
      # CoM height above the sole, z [m].
      com_height: 0.634
      # Half step r [m]. `adaptive` takes its steps from the command.
      half_step: 0.22
      # Time T between foot switches [s].
      step_duration: 0.41
      # Sideways distance between the feet [m].
      step_width: 0.174
      # Lift of the swing foot [m].
      step_height: 0.0602
      # Share of its height by which the CoM sinks for the longest steps ahead.
      crouch: 0.07
      # If not 0, a faster walk takes quicker steps of this length [m].
      longest_step: 0.495
      # Share of T and of the width that is left at the top sideways speed.
      sideways_share: 0.68
      # Share of T when stepping on the spot. All of it is reached at top speed.
      slow_share: 0.9
      # Share of a turn that the inner foot adds, so that knees do not meet.
      turn_out: 0.45
      # The swing starts and ends gently at 0, and with its peak acceleration at 1.
      briskness: 0.7
      # Of the foot, downwards: contact then comes on time, and is felt [m/s].
      landing_speed: 0.249
      # Time on both feet at each step, `adaptive` only [s].
      double_support: 0.041
    limits:
      # Largest forward command [m/s].
      forward_speed: 1.05
      # Largest backward command [m/s].
      backward_speed: 1.0
      # Largest sideways command [m/s].
      sideways_speed: 0.5
      # Largest turning command [rad/s].
      turn_rate: 1.6
      # Whether a mixed command is slowed, so that its shares of these add up to under 1.
      shared: true
      # Largest change of speed [m/s^2].
      acceleration: 0.439
      # Largest change of turn rate [rad/s^2].
      turn_acceleration: 1.86
      # Longest step ahead of the stance foot [m].
      step_forward: 0.602
      # Longest step behind it [m].
      step_backward: 0.476
      # Most by which a step ahead exceeds the nominal one [m]. 0: no bound.
      lunge: 0.304
      # Highest given footstep [m]. 0: 0.32 CoM heights.
      step_up: 0.19
      # Deepest one [m]. 0: 0.32 CoM heights.
      step_down: 0.203
      # Narrowest step, centre to centre [m].
      min_width: 0.101
      # Widest step [m].
      max_width: 0.611
      # Mean speed of the foot from the CoM [m/s].
      swing_speed: 3.12
      # Acceleration of the foot [m/s^2].
      swing_acceleration: 57.7
      # Share of the heel that the knee is strong enough to load.
      heel_share: 1.0
      # Shortest step [s].
      min_step_duration: 0.148
    planner:
      # Fastest pole of the designed gains [rad/s].
      max_pole: 8.26
    lateral:
      # Time between solves, and between knots [s].
      period: 0.0288
      # Cost of CoM speed.
      velocity_weight: 0.00919
    bounds:
      # At which they were measured [m/s]. 0: no margins.
      speed: 0.53
      # Of the mean CoP of a step, forward [m].
      cop_x: [0.0, 0.031]
      # The same towards the swing foot's side [m].
      cop_y: [-0.028, 0.032]
      # Of the foothold, forward [m].
      foothold_x: [-0.012, 0.015]
      # The same towards the swing foot's side [m].
      foothold_y: [-0.003, 0.01]
      # Of a foothold at the leg's limits, forward [m].
      reach_x: [0.0, 0.0]
      # The same towards the swing foot's side [m].
      reach_y: [0.0, 0.0]
      # Of the time of a step [s].
      step_time: [-0.108, 0.047]
    tsid:
      # Stiffness of the CoM height.
      height_gain: 59.8
      # Stiffness of the swing foot.
      foot_gain: 435.0
      # Stiffness of the torso's orientation.
      torso_gain: 163.0
      # Stiffness of the joint posture.
      posture_gain: 54.4
      # Sets the damping of a foot on the floor.
      contact_gain: 32.6
      # Weight of the CoM task.
      com_weight: 10.0
      # Weight of the CoP task.
      cop_weight: 50.0
      # Weight of the swing foot along the floor.
      foot_weight: 0.1
      # Weight of the swing foot's orientation.
      sole_weight: 0.00422
      # Weight of the torso's orientation.
      torso_weight: 0.00845
      # Share of that weight for its yaw: less lets it turn against the leg.
      twist_share: 0.4
      # If not 0, the weight of its yaw and of the spine in a steady, easy walk.
      calm_weight: 0.0591
      # If neither is 0, the weight of its tilt in a fast walk, which is calm too.
      brace_weight: 0.127
      # Weight of the joint posture.
      posture_weight: 8.45e-05
      # Weight of the force regularisation.
      force_weight: 2.88e-05
    estimator:
      # Learn steady errors. `auto`: with contact from torques, or impedance motors.
      learning: "always"
    motors:
      # Rate at which targets follow the measured state [1/s].
      leak: 20.9
      # Frequency of a joint in the air [rad/s].
      swing_rate: 20.9
