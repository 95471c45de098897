# For ros2_control's controller_manager. Each romeo_*.yaml is a matching scenario.
# The sensor and frame names are examples: use those of your hardware interface.
controller_manager:
  ros__parameters:
    update_rate: 1000
    # Our commands are within the URDF's limits already. These would hold back a servo's target,
    # and switch its controller off when a joint touches a stop. See docs/motors/ros2_control.md.
    enforce_command_limits: false
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    imu_broadcaster:
      type: imu_sensor_broadcaster/IMUSensorBroadcaster
    left_foot:
      type: force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster
    right_foot:
      type: force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster
    effort_controller:
      type: forward_command_controller/ForwardCommandController
    position_controller:
      type: forward_command_controller/ForwardCommandController
    velocity_controller:
      type: forward_command_controller/ForwardCommandController
    kp_controller:
      type: forward_command_controller/ForwardCommandController
    kd_controller:
      type: forward_command_controller/ForwardCommandController

imu_broadcaster:  # publishes imu_broadcaster/imu
  ros__parameters:
    sensor_name: imu
    frame_id: ImuTorsoGyrometer_frame

left_foot:  # publishes left_foot/wrench
  ros__parameters:
    sensor_name: left_foot_sensor
    frame_id: l_sole

right_foot:
  ros__parameters:
    sensor_name: right_foot_sensor
    frame_id: r_sole

# It holds the last torque for ever, so the driver needs a watchdog of its own.
effort_controller:  # takes effort_controller/commands
  ros__parameters:
    interface_name: effort
    joints: [
      LHipYaw, LHipRoll, LHipPitch, LKneePitch, LAnklePitch, LAnkleRoll, RHipYaw, RHipRoll,
      RHipPitch, RKneePitch, RAnklePitch, RAnkleRoll, TrunkYaw, LShoulderPitch, LShoulderYaw,
      LElbowRoll, LElbowYaw, LWristRoll, LWristYaw, LWristPitch, NeckYaw, NeckPitch, HeadPitch,
      HeadRoll, RShoulderPitch, RShoulderYaw, RElbowRoll, RElbowYaw, RWristRoll, RWristYaw,
      RWristPitch,
      ]

# Servos need only this one. Impedance motors need all five.
position_controller:
  ros__parameters:
    interface_name: position
    joints: [
      LHipYaw, LHipRoll, LHipPitch, LKneePitch, LAnklePitch, LAnkleRoll, RHipYaw, RHipRoll,
      RHipPitch, RKneePitch, RAnklePitch, RAnkleRoll, TrunkYaw, LShoulderPitch, LShoulderYaw,
      LElbowRoll, LElbowYaw, LWristRoll, LWristYaw, LWristPitch, NeckYaw, NeckPitch, HeadPitch,
      HeadRoll, RShoulderPitch, RShoulderYaw, RElbowRoll, RElbowYaw, RWristRoll, RWristYaw,
      RWristPitch,
      ]

velocity_controller:
  ros__parameters:
    interface_name: velocity
    joints: [
      LHipYaw, LHipRoll, LHipPitch, LKneePitch, LAnklePitch, LAnkleRoll, RHipYaw, RHipRoll,
      RHipPitch, RKneePitch, RAnklePitch, RAnkleRoll, TrunkYaw, LShoulderPitch, LShoulderYaw,
      LElbowRoll, LElbowYaw, LWristRoll, LWristYaw, LWristPitch, NeckYaw, NeckPitch, HeadPitch,
      HeadRoll, RShoulderPitch, RShoulderYaw, RElbowRoll, RElbowYaw, RWristRoll, RWristYaw,
      RWristPitch,
      ]

kp_controller:
  ros__parameters:
    interface_name: kp
    joints: [
      LHipYaw, LHipRoll, LHipPitch, LKneePitch, LAnklePitch, LAnkleRoll, RHipYaw, RHipRoll,
      RHipPitch, RKneePitch, RAnklePitch, RAnkleRoll, TrunkYaw, LShoulderPitch, LShoulderYaw,
      LElbowRoll, LElbowYaw, LWristRoll, LWristYaw, LWristPitch, NeckYaw, NeckPitch, HeadPitch,
      HeadRoll, RShoulderPitch, RShoulderYaw, RElbowRoll, RElbowYaw, RWristRoll, RWristYaw,
      RWristPitch,
      ]

kd_controller:
  ros__parameters:
    interface_name: kd
    joints: [
      LHipYaw, LHipRoll, LHipPitch, LKneePitch, LAnklePitch, LAnkleRoll, RHipYaw, RHipRoll,
      RHipPitch, RKneePitch, RAnklePitch, RAnkleRoll, TrunkYaw, LShoulderPitch, LShoulderYaw,
      LElbowRoll, LElbowYaw, LWristRoll, LWristYaw, LWristPitch, NeckYaw, NeckPitch, HeadPitch,
      HeadRoll, RShoulderPitch, RShoulderYaw, RElbowRoll, RElbowYaw, RWristRoll, RWristYaw,
      RWristPitch,
      ]
