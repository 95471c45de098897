# A scenario that sends torques in the order of effort_controller in controllers.yaml.
/**:
  ros__parameters:
    format_version: 1
    ros:
      command_joints: [
        LHipYaw, LHipRoll, LHipPitch, LKneePitch, LAnklePitch, LAnkleRoll, RHipYaw, RHipRoll,
        RHipPitch, RKneePitch, RAnklePitch, RAnkleRoll, TrunkYaw, LShoulderPitch, LShoulderYaw,
        LElbowRoll, LElbowYaw, LWristRoll, LWristYaw, LWristPitch, NeckYaw, NeckPitch,
        HeadPitch, HeadRoll, RShoulderPitch, RShoulderYaw, RElbowRoll, RElbowYaw, RWristRoll,
        RWristYaw, RWristPitch,
        ]
