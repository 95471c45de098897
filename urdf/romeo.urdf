<?xml version="1.0"?>
<!-- Aldebaran's Romeo, from romeo_small.urdf in example-robot-data (BSD; see NOTICE).
     Written by tools/make_romeo_urdf.py: edit that, not this file. -->
<robot name="romeo">
  <material name="shell">
    <color rgba="0.88 0.89 0.91 1" />
  </material>
  <material name="blue">
    <color rgba="0.16 0.42 0.72 1" />
  </material>
  <material name="dark">
    <color rgba="0.2 0.22 0.26 1" />
  </material>
  <joint name="NeckYaw" type="revolute">
    <parent link="torso" />
    <child link="NeckYawLink" />
    <origin rpy="0 0 0" xyz="0 0 0.0835" />
    <axis xyz="0 0 1.0" />
    <limit effort="3.662" lower="-1.5708" upper="1.5708" velocity="4.0" />
  </joint>
  <link name="NeckYawLink">
    <inertial>
      <mass value="0.51016" />
      <inertia ixx="0.00122159" ixy="-8.014e-08" ixz="1.145e-08" iyy="0.00124608" iyz="-1.84095e-06" izz="0.000187965" />
      <origin rpy="0 0 0" xyz="0 0 -0.03074" />
    </inertial>
    <visual>
      <origin xyz="0 0 0.01" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.032" length="0.13" />
      </geometry>
      <material name="dark" />
    </visual>
  </link>
  <joint name="NeckPitch" type="revolute">
    <parent link="NeckYawLink" />
    <child link="NeckPitchLink" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="0 1.0 0" />
    <limit effort="2.978" lower="-0.349066" upper="0.698132" velocity="2.2" />
  </joint>
  <link name="NeckPitchLink">
    <inertial>
      <mass value="0.23875" />
      <inertia ixx="0.000866022" ixy="-1.57263e-06" ixz="6.13825e-05" iyy="0.000818287" iyz="9.69515e-06" izz="0.000238919" />
      <origin rpy="0 0 0" xyz="-0.00472 0 0.04432" />
    </inertial>
  </link>
  <joint name="HeadPitch" type="revolute">
    <parent link="NeckPitchLink" />
    <child link="HeadPitchLink" />
    <origin rpy="0 0 0" xyz="0 0 0.09511" />
    <axis xyz="0 1.0 0" />
    <limit effort="2.57" lower="-0.349066" upper="0.279253" velocity="1.9" />
  </joint>
  <link name="HeadPitchLink">
    <inertial>
      <mass value="0.13981" />
      <inertia ixx="3.89601e-05" ixy="-3.814e-08" ixz="-2.29622e-06" iyy="7.25465e-05" iyz="-6.46e-09" izz="5.3765e-05" />
      <origin rpy="0 0 0" xyz="0.00137 0 -0.00641" />
    </inertial>
  </link>
  <joint name="HeadRoll" type="revolute">
    <parent link="HeadPitchLink" />
    <child link="HeadRollLink" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="1.0 0 0" />
    <limit effort="0.9" lower="-0.349066" upper="0.349066" velocity="1.5" />
  </joint>
  <link name="HeadRollLink">
    <inertial>
      <mass value="1.41282" />
      <inertia ixx="0.0149087" ixy="-5.14209e-05" ixz="-0.000684893" iyy="0.0173189" iyz="-0.000191527" izz="0.00735475" />
      <origin rpy="0 0 0" xyz="0.01617 0 0.00757" />
    </inertial>
    <visual>
      <origin xyz="0.015 0 0.03" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.1" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0.076 0 0.042" rpy="1.5708 0 0" />
      <geometry>
        <cylinder radius="0.042" length="0.05" />
      </geometry>
      <material name="dark" />
    </visual>
    <visual>
      <origin xyz="0.076 -0.025 0.042" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.042" />
      </geometry>
      <material name="dark" />
    </visual>
    <visual>
      <origin xyz="0.076 0.025 0.042" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.042" />
      </geometry>
      <material name="dark" />
    </visual>
    <visual>
      <origin xyz="0.01 0 0.03" rpy="1.5708 0 0" />
      <geometry>
        <cylinder radius="0.034" length="0.208" />
      </geometry>
      <material name="blue" />
    </visual>
  </link>
  <joint name="gaze_joint" type="fixed">
    <parent link="HeadRollLink" />
    <child link="gaze" />
    <origin rpy="0 0 0" xyz="0.11017 0 0.05426" />
  </joint>
  <link name="gaze" />
  <joint name="LHipYaw" type="revolute">
    <parent link="body" />
    <child link="LHipYawLink" />
    <origin rpy="0 0 0" xyz="0 0.096 -0.20004" />
    <axis xyz="0 0 1.0" />
    <limit effort="9.2" lower="-0.261799" upper="0.261799" velocity="0.32" />
  </joint>
  <link name="LHipYawLink">
    <inertial>
      <mass value="0.49477" />
      <inertia ixx="0.00303668" ixy="0" ixz="0" iyy="0.00347998" iyz="0" izz="0.000622773" />
      <origin rpy="0 0 0" xyz="-0.00871 -0.00022 0.06319" />
    </inertial>
  </link>
  <joint name="LHipRoll" type="revolute">
    <parent link="LHipYawLink" />
    <child link="LHipRollLink" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="1.0 0 0" />
    <limit effort="46.6" lower="-0.261799" upper="0.523599" velocity="2.09" />
  </joint>
  <link name="LHipRollLink">
    <inertial>
      <mass value="0.6607" />
      <inertia ixx="0.00089862" ixy="0" ixz="0" iyy="0.000509559" iyz="0" izz="0.000935392" />
      <origin rpy="0 0 0" xyz="0.00293 -0.00027 0.00011" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.058" />
      </geometry>
      <material name="dark" />
    </visual>
  </link>
  <joint name="LHipPitch" type="revolute">
    <parent link="LHipRollLink" />
    <child link="LHipPitchLink" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="0 1.0 0" />
    <limit effort="46.6" lower="-1.71042" upper="0.401426" velocity="2.09" />
  </joint>
  <link name="LHipPitchLink">
    <inertial>
      <mass value="4.33935" />
      <inertia ixx="0.132895" ixy="0" ixz="0" iyy="0.133977" iyz="0" izz="0.0121687" />
      <origin rpy="0 0 0" xyz="-0.00971 0.00135 -0.15083" />
    </inertial>
    <visual>
      <origin xyz="0 0 -0.155" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.061" length="0.165" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.2375" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.061" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.0725" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.061" />
      </geometry>
      <material name="shell" />
    </visual>
  </link>
  <joint name="LKneePitch" type="revolute">
    <parent link="LHipPitchLink" />
    <child link="LKneePitchLink" />
    <origin rpy="0 0 0" xyz="0 0 -0.32" />
    <axis xyz="0 1.0 0" />
    <limit effort="38.17" lower="0" upper="2.00713" velocity="6.0" />
  </joint>
  <link name="LKneePitchLink">
    <inertial>
      <mass value="2.61063" />
      <inertia ixx="0.054913" ixy="0" ixz="0" iyy="0.0549663" iyz="0" izz="0.00398482" />
      <origin rpy="0 0 0" xyz="-0.00532 -0.00075 -0.12258" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.052" />
      </geometry>
      <material name="blue" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.145" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.048" length="0.15" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.22" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.048" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.07" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.048" />
      </geometry>
      <material name="shell" />
    </visual>
  </link>
  <joint name="LAnklePitch" type="revolute">
    <parent link="LKneePitchLink" />
    <child link="LAnklePitchLink" />
    <origin rpy="0 0 0" xyz="0 0 -0.29" />
    <axis xyz="0 1.0 0" />
    <limit effort="25.76" lower="-0.523599" upper="0.785398" velocity="2.1" />
  </joint>
  <link name="LAnklePitchLink">
    <inertial>
      <mass value="0.5008" />
      <inertia ixx="0.000429952" ixy="0" ixz="0" iyy="0.000281451" iyz="0" izz="0.000527665" />
      <origin rpy="0 0 0" xyz="0.00059 0.00051 0.00038" />
    </inertial>
  </link>
  <joint name="LAnkleRoll" type="revolute">
    <parent link="LAnklePitchLink" />
    <child link="l_ankle" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="1.0 0 0" />
    <limit effort="25.76" lower="-0.349066" upper="0.349066" velocity="2.1" />
  </joint>
  <link name="l_ankle">
    <inertial>
      <mass value="1.07155" />
      <inertia ixx="0.00350696" ixy="0" ixz="0" iyy="0.0162129" iyz="0" izz="0.0147353" />
      <origin rpy="0 0 0" xyz="0.07856 -0.00603 -0.04513" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.04" />
      </geometry>
      <material name="dark" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.035" rpy="0 0 0" />
      <geometry>
        <box size="0.11 0.08 0.03" />
      </geometry>
      <material name="shell" />
    </visual>
  </link>
  <joint name="l_sole_joint" type="fixed">
    <parent link="l_ankle" />
    <child link="l_sole" />
    <origin rpy="0 0 0" xyz="0 0 -0.0684" />
  </joint>
  <link name="l_sole">
    <visual>
      <origin xyz="0 0 0.01" rpy="0 0 0" />
      <geometry>
        <box size="0.15 0.1 0.02" />
      </geometry>
      <material name="blue" />
    </visual>
    <collision>
      <origin xyz="0 0 0.01" rpy="0 0 0" />
      <geometry>
        <box size="0.15 0.1 0.02" />
      </geometry>
    </collision>
  </link>
  <joint name="RHipYaw" type="revolute">
    <parent link="body" />
    <child link="RHipYawLink" />
    <origin rpy="0 0 0" xyz="0 -0.096 -0.20004" />
    <axis xyz="0 0 1.0" />
    <limit effort="9.2" lower="-0.261799" upper="0.261799" velocity="0.32" />
  </joint>
  <link name="RHipYawLink">
    <inertial>
      <mass value="0.49477" />
      <inertia ixx="0.00303668" ixy="0" ixz="0" iyy="0.00347998" iyz="0" izz="0.000622773" />
      <origin rpy="0 0 0" xyz="-0.00871 0.00022 0.06319" />
    </inertial>
  </link>
  <joint name="RHipRoll" type="revolute">
    <parent link="RHipYawLink" />
    <child link="RHipRollLink" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="1.0 0 0" />
    <limit effort="46.6" lower="-0.523599" upper="0.261799" velocity="2.09" />
  </joint>
  <link name="RHipRollLink">
    <inertial>
      <mass value="0.6607" />
      <inertia ixx="0.00089862" ixy="0" ixz="0" iyy="0.000509559" iyz="0" izz="0.000935392" />
      <origin rpy="0 0 0" xyz="0.00293 0.00027 0.00011" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.058" />
      </geometry>
      <material name="dark" />
    </visual>
  </link>
  <joint name="RHipPitch" type="revolute">
    <parent link="RHipRollLink" />
    <child link="RHipPitchLink" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="0 1.0 0" />
    <limit effort="46.6" lower="-1.71042" upper="0.401426" velocity="2.09" />
  </joint>
  <link name="RHipPitchLink">
    <inertial>
      <mass value="4.33935" />
      <inertia ixx="0.132895" ixy="0" ixz="0" iyy="0.133977" iyz="0" izz="0.0121687" />
      <origin rpy="0 0 0" xyz="-0.00971 -0.00135 -0.15083" />
    </inertial>
    <visual>
      <origin xyz="0 0 -0.155" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.061" length="0.165" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.2375" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.061" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.0725" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.061" />
      </geometry>
      <material name="shell" />
    </visual>
  </link>
  <joint name="RKneePitch" type="revolute">
    <parent link="RHipPitchLink" />
    <child link="RKneePitchLink" />
    <origin rpy="0 0 0" xyz="0 0 -0.32" />
    <axis xyz="0 1.0 0" />
    <limit effort="38.17" lower="0" upper="2.00713" velocity="6.0" />
  </joint>
  <link name="RKneePitchLink">
    <inertial>
      <mass value="2.61063" />
      <inertia ixx="0.054913" ixy="0" ixz="0" iyy="0.0549663" iyz="0" izz="0.00398482" />
      <origin rpy="0 0 0" xyz="-0.00532 0.00075 -0.12258" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.052" />
      </geometry>
      <material name="blue" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.145" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.048" length="0.15" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.22" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.048" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.07" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.048" />
      </geometry>
      <material name="shell" />
    </visual>
  </link>
  <joint name="RAnklePitch" type="revolute">
    <parent link="RKneePitchLink" />
    <child link="RAnklePitchLink" />
    <origin rpy="0 0 0" xyz="0 0 -0.29" />
    <axis xyz="0 1.0 0" />
    <limit effort="25.76" lower="-0.523599" upper="0.785398" velocity="2.1" />
  </joint>
  <link name="RAnklePitchLink">
    <inertial>
      <mass value="0.5008" />
      <inertia ixx="0.000429952" ixy="0" ixz="0" iyy="0.000281451" iyz="0" izz="0.000527665" />
      <origin rpy="0 0 0" xyz="0.00059 -0.00051 0.00038" />
    </inertial>
  </link>
  <joint name="RAnkleRoll" type="revolute">
    <parent link="RAnklePitchLink" />
    <child link="r_ankle" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="1.0 0 0" />
    <limit effort="25.76" lower="-0.349066" upper="0.349066" velocity="2.1" />
  </joint>
  <link name="r_ankle">
    <inertial>
      <mass value="1.07155" />
      <inertia ixx="0.00350696" ixy="0" ixz="0" iyy="0.0162129" iyz="0" izz="0.0147353" />
      <origin rpy="0 0 0" xyz="0.07856 0.00603 -0.04513" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.04" />
      </geometry>
      <material name="dark" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.035" rpy="0 0 0" />
      <geometry>
        <box size="0.11 0.08 0.03" />
      </geometry>
      <material name="shell" />
    </visual>
  </link>
  <joint name="r_sole_joint" type="fixed">
    <parent link="r_ankle" />
    <child link="r_sole" />
    <origin rpy="0 0 0" xyz="0 0 -0.0684" />
  </joint>
  <link name="r_sole">
    <visual>
      <origin xyz="0 0 0.01" rpy="0 0 0" />
      <geometry>
        <box size="0.15 0.1 0.02" />
      </geometry>
      <material name="blue" />
    </visual>
    <collision>
      <origin xyz="0 0 0.01" rpy="0 0 0" />
      <geometry>
        <box size="0.15 0.1 0.02" />
      </geometry>
    </collision>
  </link>
  <link name="base_link" />
  <joint name="waist" type="fixed">
    <parent link="base_link" />
    <child link="body" />
    <origin rpy="0 0 0" xyz="0 0 0" />
  </joint>
  <link name="torso">
    <inertial>
      <mass value="9.9216" />
      <inertia ixx="0.129332" ixy="-0.000359651" ixz="0.00283888" iyy="0.126831" iyz="-0.00200843" izz="0.110627" />
      <origin rpy="0 0 0" xyz="0.0023 0 -0.04854" />
    </inertial>
    <visual>
      <origin xyz="0 0 -0.0925" rpy="0 0 0" />
      <geometry>
        <box size="0.176 0.11 0.115" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.035" rpy="1.5708 0 0" />
      <geometry>
        <cylinder radius="0.088" length="0.11" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 -0.055 -0.035" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.088" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0.055 -0.035" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.088" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.15" rpy="1.5708 0 0" />
      <geometry>
        <cylinder radius="0.088" length="0.11" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 -0.055 -0.15" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.088" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0.055 -0.15" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.088" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 -0.055 -0.0925" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.088" length="0.115" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0.055 -0.0925" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.088" length="0.115" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.5708 0 0" />
      <geometry>
        <cylinder radius="0.036" length="0.36" />
      </geometry>
      <material name="dark" />
    </visual>
    <visual>
      <origin xyz="0.082 0 -0.07" rpy="0 1.5708 0" />
      <geometry>
        <cylinder radius="0.03" length="0.02" />
      </geometry>
      <material name="blue" />
    </visual>
  </link>
  <joint name="TrunkYaw" type="revolute">
    <parent link="body" />
    <child link="torso" />
    <origin rpy="0 0 0" xyz="0 0 0.2" />
    <axis xyz="0 0 1.0" />
    <limit effort="80.902" lower="-0.785398" upper="0.785398" velocity="1.5" />
  </joint>
  <link name="body">
    <inertial>
      <mass value="4.16277" />
      <inertia ixx="0.241879" ixy="-6.88963e-05" ixz="0.00282915" iyy="0.238168" iyz="0.000306252" izz="0.0214739" />
      <origin rpy="0 0 0" xyz="0.00932 0 -0.2119" />
    </inertial>
    <visual>
      <origin xyz="0 0 -0.155" rpy="1.5708 0 0" />
      <geometry>
        <cylinder radius="0.074" length="0.13" />
      </geometry>
      <material name="blue" />
    </visual>
    <visual>
      <origin xyz="0 -0.065 -0.155" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.074" />
      </geometry>
      <material name="blue" />
    </visual>
    <visual>
      <origin xyz="0 0.065 -0.155" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.074" />
      </geometry>
      <material name="blue" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.06" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.066" length="0.14" />
      </geometry>
      <material name="dark" />
    </visual>
  </link>
  <joint name="LShoulderPitch" type="revolute">
    <parent link="torso" />
    <child link="LShoulderPitchLink" />
    <origin rpy="-0.158879 -0.0725189 -0.424682" xyz="0.005 0.19 0" />
    <axis xyz="0 1.0 0" />
    <limit effort="19.095" lower="-1.44478" upper="2.22041" velocity="2.2" />
  </joint>
  <link name="LShoulderPitchLink">
    <inertial>
      <mass value="0.69402" />
      <inertia ixx="0.00201004" ixy="2.37595e-06" ixz="-2.16793e-06" iyy="0.000570626" iyz="8.27832e-06" izz="0.00194068" />
      <origin rpy="0 0 0" xyz="0.00149 -0.03299 0.00018" />
    </inertial>
  </link>
  <joint name="LShoulderYaw" type="revolute">
    <parent link="LShoulderPitchLink" />
    <child link="LShoulderYawLink" />
    <origin rpy="0 0 0.430457" xyz="0 0 0" />
    <axis xyz="0 0 1.0" />
    <limit effort="9.031" lower="-0.430472" upper="1.14032" velocity="4.0" />
  </joint>
  <link name="LShoulderYawLink">
    <inertial>
      <mass value="0.57151" />
      <inertia ixx="0.000742818" ixy="-0.000617675" ixz="-7.28438e-05" iyy="0.00650202" iyz="-1.25157e-05" izz="0.00664434" />
      <origin rpy="0 0 0" xyz="0.09367 0.01373 0.00103" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.055" />
      </geometry>
      <material name="blue" />
    </visual>
    <visual>
      <origin xyz="0.105 0 0" rpy="0 1.5708 0" />
      <geometry>
        <cylinder radius="0.039" length="0.1" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0.055 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.039" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0.155 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.039" />
      </geometry>
      <material name="shell" />
    </visual>
  </link>
  <joint name="LElbowRoll" type="revolute">
    <parent link="LShoulderYawLink" />
    <child link="LElbowRollLink" />
    <origin rpy="0.17452 0 0" xyz="0.205 0 0" />
    <axis xyz="1.0 0 0" />
    <limit effort="7.404" lower="-2.0944" upper="2.0944" velocity="3.7" />
  </joint>
  <link name="LElbowRollLink">
    <inertial>
      <mass value="0.39848" />
      <inertia ixx="0.000179003" ixy="-2.25555e-06" ixz="1.376e-08" iyy="0.000804322" iyz="8.007e-08" izz="0.00077956" />
      <origin rpy="0 0 0" xyz="-0.02231 -0.0024 0" />
    </inertial>
  </link>
  <joint name="LElbowYaw" type="revolute">
    <parent link="LElbowRollLink" />
    <child link="LElbowYawLink" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="0 0 1.0" />
    <limit effort="6.02" lower="-1.5708" upper="0" velocity="4.0" />
  </joint>
  <link name="LElbowYawLink">
    <inertial>
      <mass value="0.31265" />
      <inertia ixx="0.000375096" ixy="-0.000225283" ixz="2.58073e-06" iyy="0.00209728" iyz="2.74613e-06" izz="0.00211065" />
      <origin rpy="0 0 0" xyz="0.06738 0.01043 -0.00031" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.034" />
      </geometry>
      <material name="dark" />
    </visual>
    <visual>
      <origin xyz="0.092 0 0" rpy="0 1.5708 0" />
      <geometry>
        <cylinder radius="0.033" length="0.085" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0.0495 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.033" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0.1345 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.033" />
      </geometry>
      <material name="shell" />
    </visual>
  </link>
  <joint name="LWristRoll" type="revolute">
    <parent link="LElbowYawLink" />
    <child link="LWristRollLink" />
    <origin rpy="0 0 0" xyz="0.1823 0 0" />
    <axis xyz="1.0 0 0" />
    <limit effort="2.177" lower="-3.66519" upper="0.523599" velocity="1.1" />
  </joint>
  <link name="LWristRollLink">
    <inertial>
      <mass value="0.17563" />
      <inertia ixx="6.72145e-05" ixy="-6.373e-07" ixz="-1.35809e-05" iyy="0.000851196" iyz="-2.443e-08" izz="0.000840348" />
      <origin rpy="0 0 0" xyz="-0.0593 -5e-05 -0.00069" />
    </inertial>
  </link>
  <joint name="LWristYaw" type="revolute">
    <parent link="LWristRollLink" />
    <child link="LWristYawLink" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="0 0 1.0" />
    <limit effort="0.862" lower="-0.436332" upper="0.436332" velocity="2.26" />
  </joint>
  <link name="LWristYawLink">
    <inertial>
      <mass value="0.07595" />
      <inertia ixx="1.45402e-05" ixy="-4.157e-08" ixz="7.674e-08" iyy="3.91907e-05" iyz="3.08e-09" izz="3.81787e-05" />
      <origin rpy="0 0 0" xyz="-0.00746 -0.00016 -0.00022" />
    </inertial>
  </link>
  <joint name="LWristPitch" type="revolute">
    <parent link="LWristYawLink" />
    <child link="l_wrist" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="0 1.0 0" />
    <limit effort="0.6" lower="-0.977384" upper="0.977384" velocity="3.75" />
  </joint>
  <link name="l_wrist">
    <inertial>
      <mass value="0.16569" />
      <inertia ixx="0.000112529" ixy="4.72583e-05" ixz="1.70404e-05" iyy="0.00107982" iyz="-1.54761e-05" izz="0.00115367" />
      <origin rpy="0 0 0" xyz="0.06987 -0.00381 -0.00165" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.023" />
      </geometry>
      <material name="dark" />
    </visual>
    <visual>
      <origin xyz="0.06 0 0" rpy="0 1.5708 0" />
      <geometry>
        <cylinder radius="0.028" length="0.045" />
      </geometry>
      <material name="blue" />
    </visual>
    <visual>
      <origin xyz="0.0375 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.028" />
      </geometry>
      <material name="blue" />
    </visual>
    <visual>
      <origin xyz="0.0825 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.028" />
      </geometry>
      <material name="blue" />
    </visual>
  </link>
  <joint name="RShoulderPitch" type="revolute">
    <parent link="torso" />
    <child link="RShoulderPitchLink" />
    <origin rpy="0.158879 -0.0725189 0.424682" xyz="0.005 -0.19 0" />
    <axis xyz="0 1.0 0" />
    <limit effort="19.095" lower="-1.44478" upper="2.22041" velocity="2.2" />
  </joint>
  <link name="RShoulderPitchLink">
    <inertial>
      <mass value="0.69402" />
      <inertia ixx="0.00201004" ixy="-2.37595e-06" ixz="2.16793e-06" iyy="0.000570626" iyz="8.27832e-06" izz="0.00194068" />
      <origin rpy="0 0 0" xyz="0.00149 0.03299 0.00018" />
    </inertial>
  </link>
  <joint name="RShoulderYaw" type="revolute">
    <parent link="RShoulderPitchLink" />
    <child link="RShoulderYawLink" />
    <origin rpy="0 0 -0.430457" xyz="0 0 0" />
    <axis xyz="0 0 1.0" />
    <limit effort="9.031" lower="-1.14032" upper="0.430472" velocity="4.0" />
  </joint>
  <link name="RShoulderYawLink">
    <inertial>
      <mass value="0.57151" />
      <inertia ixx="0.000742818" ixy="0.000617675" ixz="-7.28438e-05" iyy="0.00650202" iyz="1.25157e-05" izz="0.00664434" />
      <origin rpy="0 0 0" xyz="0.09367 -0.01373 0.00103" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.055" />
      </geometry>
      <material name="blue" />
    </visual>
    <visual>
      <origin xyz="0.105 0 0" rpy="0 1.5708 0" />
      <geometry>
        <cylinder radius="0.039" length="0.1" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0.055 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.039" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0.155 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.039" />
      </geometry>
      <material name="shell" />
    </visual>
  </link>
  <joint name="RElbowRoll" type="revolute">
    <parent link="RShoulderYawLink" />
    <child link="RElbowRollLink" />
    <origin rpy="-0.17452 0 0" xyz="0.205 0 0" />
    <axis xyz="1.0 0 0" />
    <limit effort="7.404" lower="-2.0944" upper="2.0944" velocity="3.7" />
  </joint>
  <link name="RElbowRollLink">
    <inertial>
      <mass value="0.39848" />
      <inertia ixx="0.000179003" ixy="-2.25555e-06" ixz="1.376e-08" iyy="0.000804322" iyz="8.007e-08" izz="0.00077956" />
      <origin rpy="0 0 0" xyz="-0.02231 0.0024 0" />
    </inertial>
  </link>
  <joint name="RElbowYaw" type="revolute">
    <parent link="RElbowRollLink" />
    <child link="RElbowYawLink" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="0 0 1.0" />
    <limit effort="6.02" lower="0" upper="1.5708" velocity="4.0" />
  </joint>
  <link name="RElbowYawLink">
    <inertial>
      <mass value="0.31265" />
      <inertia ixx="0.000375096" ixy="0.000225283" ixz="2.58073e-06" iyy="0.00209728" iyz="-2.74613e-06" izz="0.00211065" />
      <origin rpy="0 0 0" xyz="0.06738 -0.01043 -0.00031" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.034" />
      </geometry>
      <material name="dark" />
    </visual>
    <visual>
      <origin xyz="0.092 0 0" rpy="0 1.5708 0" />
      <geometry>
        <cylinder radius="0.033" length="0.085" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0.0495 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.033" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <origin xyz="0.1345 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.033" />
      </geometry>
      <material name="shell" />
    </visual>
  </link>
  <joint name="RWristRoll" type="revolute">
    <parent link="RElbowYawLink" />
    <child link="RWristRollLink" />
    <origin rpy="0 0 0" xyz="0.1823 0 0" />
    <axis xyz="1.0 0 0" />
    <limit effort="2.177" lower="-0.523599" upper="3.66519" velocity="1.1" />
  </joint>
  <link name="RWristRollLink">
    <inertial>
      <mass value="0.17563" />
      <inertia ixx="6.72145e-05" ixy="-6.373e-07" ixz="-1.35809e-05" iyy="0.000851196" iyz="-2.443e-08" izz="0.000840348" />
      <origin rpy="0 0 0" xyz="-0.0593 5e-05 -0.00069" />
    </inertial>
  </link>
  <joint name="RWristYaw" type="revolute">
    <parent link="RWristRollLink" />
    <child link="RWristYawLink" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="0 0 1.0" />
    <limit effort="0.862" lower="-0.436332" upper="0.436332" velocity="2.26" />
  </joint>
  <link name="RWristYawLink">
    <inertial>
      <mass value="0.07595" />
      <inertia ixx="1.45402e-05" ixy="-4.157e-08" ixz="7.674e-08" iyy="3.91907e-05" iyz="3.08e-09" izz="3.81787e-05" />
      <origin rpy="0 0 0" xyz="-0.00746 0.00016 -0.00022" />
    </inertial>
  </link>
  <joint name="RWristPitch" type="revolute">
    <parent link="RWristYawLink" />
    <child link="r_wrist" />
    <origin rpy="0 0 0" xyz="0 0 0" />
    <axis xyz="0 1.0 0" />
    <limit effort="0.6" lower="-0.977384" upper="0.977384" velocity="3.75" />
  </joint>
  <link name="r_wrist">
    <inertial>
      <mass value="0.16569" />
      <inertia ixx="0.000112529" ixy="0" ixz="0" iyy="0.00107982" iyz="0" izz="0.00115367" />
      <origin rpy="0 0 0" xyz="0.06987 0.00381 -0.00165" />
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.023" />
      </geometry>
      <material name="dark" />
    </visual>
    <visual>
      <origin xyz="0.06 0 0" rpy="0 1.5708 0" />
      <geometry>
        <cylinder radius="0.028" length="0.045" />
      </geometry>
      <material name="blue" />
    </visual>
    <visual>
      <origin xyz="0.0375 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.028" />
      </geometry>
      <material name="blue" />
    </visual>
    <visual>
      <origin xyz="0.0825 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.028" />
      </geometry>
      <material name="blue" />
    </visual>
  </link>
  <link name="ImuTorsoGyrometer_frame" />
  <joint name="ImuTorsoGyrometer_joint" type="fixed">
    <parent link="body" />
    <child link="ImuTorsoGyrometer_frame" />
    <origin rpy="0 0 0" xyz="0.06185 0.0087 -0.1582" />
  </joint>
  <link name="ImuTorsoAccelerometer_frame" />
  <joint name="ImuTorsoAccelerometer_joint" type="fixed">
    <parent link="body" />
    <child link="ImuTorsoAccelerometer_frame" />
    <origin rpy="0 0 0" xyz="0.06185 0.0087 -0.1582" />
  </joint>
  <joint name="l_gripper_joint" type="fixed">
    <parent link="l_wrist" />
    <child link="l_gripper" />
    <origin rpy="-1.57079633 0 0" xyz="0.09 0 -0.02" />
  </joint>
  <link name="l_gripper" />
  <joint name="r_gripper_joint" type="fixed">
    <parent link="r_wrist" />
    <child link="r_gripper" />
    <origin rpy="-1.57079633 0 0" xyz="0.09 0 -0.02" />
  </joint>
  <link name="r_gripper" />
</robot>
