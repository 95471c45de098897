<?xml version="1.0"?>
<!-- Romeo with a <ros2_control> tag. The default plugin only echoes the commands, so name yours. -->
<robot name="romeo" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="motors" default="effort"/>
  <xacro:arg name="plugin" default="mock_components/GenericSystem"/>
  <xacro:property name="motors" value="$(arg motors)"/>
  <xacro:include filename="$(find hlipm_controller)/urdf/romeo.urdf"/>

  <xacro:macro name="motor" params="name">
    <joint name="${name}">
      <xacro:if value="${motors != 'position'}">
        <command_interface name="effort"/>
        <state_interface name="effort"/>
      </xacro:if>
      <xacro:if value="${motors != 'effort'}">
        <command_interface name="position"/>
      </xacro:if>
      <xacro:if value="${motors == 'impedance'}">
        <command_interface name="velocity"/>
        <command_interface name="kp"/>
        <command_interface name="kd"/>
      </xacro:if>
      <state_interface name="position"/>
      <state_interface name="velocity"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="vector" params="name">
    <state_interface name="${name}.x"/>
    <state_interface name="${name}.y"/>
    <state_interface name="${name}.z"/>
  </xacro:macro>

  <ros2_control name="romeo" type="system">
    <hardware>
      <plugin>$(arg plugin)</plugin>
    </hardware>
    <xacro:motor name="LHipYaw"/>
    <xacro:motor name="LHipRoll"/>
    <xacro:motor name="LHipPitch"/>
    <xacro:motor name="LKneePitch"/>
    <xacro:motor name="LAnklePitch"/>
    <xacro:motor name="LAnkleRoll"/>
    <xacro:motor name="RHipYaw"/>
    <xacro:motor name="RHipRoll"/>
    <xacro:motor name="RHipPitch"/>
    <xacro:motor name="RKneePitch"/>
    <xacro:motor name="RAnklePitch"/>
    <xacro:motor name="RAnkleRoll"/>
    <xacro:motor name="TrunkYaw"/>
    <xacro:motor name="LShoulderPitch"/>
    <xacro:motor name="LShoulderYaw"/>
    <xacro:motor name="LElbowRoll"/>
    <xacro:motor name="LElbowYaw"/>
    <xacro:motor name="LWristRoll"/>
    <xacro:motor name="LWristYaw"/>
    <xacro:motor name="LWristPitch"/>
    <xacro:motor name="NeckYaw"/>
    <xacro:motor name="NeckPitch"/>
    <xacro:motor name="HeadPitch"/>
    <xacro:motor name="HeadRoll"/>
    <xacro:motor name="RShoulderPitch"/>
    <xacro:motor name="RShoulderYaw"/>
    <xacro:motor name="RElbowRoll"/>
    <xacro:motor name="RElbowYaw"/>
    <xacro:motor name="RWristRoll"/>
    <xacro:motor name="RWristYaw"/>
    <xacro:motor name="RWristPitch"/>
    <sensor name="imu">
      <xacro:vector name="orientation"/>
      <state_interface name="orientation.w"/>
      <xacro:vector name="angular_velocity"/>
      <xacro:vector name="linear_acceleration"/>
    </sensor>
    <sensor name="left_foot_sensor">
      <xacro:vector name="force"/>
      <xacro:vector name="torque"/>
    </sensor>
    <sensor name="right_foot_sensor">
      <xacro:vector name="force"/>
      <xacro:vector name="torque"/>
    </sensor>
  </ros2_control>
</robot>
