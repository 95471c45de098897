# A scenario that sends five arrays, in the order of the controllers in controllers.yaml.
/**:
  ros__parameters:
    format_version: 1
    motors:
      interface: impedance
    ros:
      command_joints: [
        LHipYaw, LHipRoll, LHipPitch, LKneePitch, LAnklePitch, LAnkleRoll, RHipYaw, RHipRoll,
        RHipPitch, RKneePitch, RAnklePitch, RAnkleRoll, TrunkYaw, LShoulderPitch, LShoulderYaw,
        LElbowRoll, LElbowYaw, LWristRoll, LWristYaw, LWristPitch, NeckYaw, NeckPitch,
        HeadPitch, HeadRoll, RShoulderPitch, RShoulderYaw, RElbowRoll, RElbowYaw, RWristRoll,
        RWristYaw, RWristPitch,
        ]
