# The full-body experiment of arXiv 2405.02184, with its printed gains.
/**:
  ros__parameters:
    format_version: 1
    robot:
      torso: ""  # the pelvis stays upright, and the joints above it hold their posture
    hands:
      hang: false  # the arms point ahead, as in the paper
    gait:
      com_height: 0.58
      half_step: 0.1
      step_duration: 1.2
      step_width: 0.192
      step_height: 0.05
    planner:
      kind: paper
      gains: [198.3, 42.2]
      cop_share: 1.0
    tsid:
      balance: com
      height_gain: 10.0
      foot_gain: 10.0
      torso_gain: 10.0
      posture_gain: 1.0
      contact_gain: 5.0
      com_weight: 1.0
      foot_weight: 1.0
      sole_weight: 1.0
      torso_weight: 0.01
      posture_weight: 1.0e-4
    estimator:
      source: ground_truth
      link_bandwidth: 0.0
    plant:
      # This gait takes twice Romeo's knee torque, and passes its ankle stop.
      enforce_limits: false
      delay: 0.0
    initial:
      com_x: [0.06, 0.08]
      com_y: [-0.08, 0.05]
      timer: 0.6  # not in the paper: half a step reproduces its figures
    run:
      duration: 5.0
      commands: [0.0, 0.1667, 0.0, 0.0]  # the same speed, for the adaptive planner
