# A scenario that sends positions in the order of position_controller in controllers.yaml.
# The gains are examples: use those of your servos.
/**:
  ros__parameters:
    format_version: 1
    motors:
      interface: position
      servo_kp: 1000.0
      servo_kd: 10.0
      period: 0.01
      latency: 0.012  # A command waits for the next update, and then crosses the bus.
    ros:
      command_fields: followed
      command_joints: [
        LHipYaw, LHipRoll, LHipPitch, LKneePitch, LAnklePitch, LAnkleRoll, RHipYaw, RHipRoll,
        RHipPitch, RKneePitch, RAnklePitch, RAnkleRoll, TrunkYaw, LShoulderPitch, LShoulderYaw,
        LElbowRoll, LElbowYaw, LWristRoll, LWristYaw, LWristPitch, NeckYaw, NeckPitch,
        HeadPitch, HeadRoll, RShoulderPitch, RShoulderYaw, RElbowRoll, RElbowYaw, RWristRoll,
        RWristYaw, RWristPitch,
        ]
