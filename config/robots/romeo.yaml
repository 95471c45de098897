# Aldebaran's Romeo, 40.5 kg. docs/settings.md explains every setting.
/**:
  ros__parameters:
    format_version: 1
    robot:
      urdf: package://hlipm_controller/urdf/romeo.urdf
      torso: torso
      imu: ImuTorsoGyrometer_frame
      posture_joints: [LHipPitch, LKneePitch, LAnklePitch, RHipPitch, RKneePitch, RAnklePitch]
      posture: [-0.35, 0.7, -0.35, -0.35, 0.7, -0.35]
    feet:
      left: l_sole
      right: r_sole
      length: 0.15
      width: 0.10
    gait:
      # Lower, and the knees run out of torque; higher, and they straighten in a long step.
      com_height: 0.68
      half_step: 0.045
      step_duration: 0.45
      step_width: 0.192
      step_height: 0.03
      double_support: 0.06
