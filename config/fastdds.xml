<?xml version="1.0" encoding="UTF-8"?>
<!-- Keeps a simulation or a playback on this host, in Fast DDS 3. -->
<profiles xmlns="http://www.eprosima.com">
  <!-- Nodes that start together can miss each other's first announcements, and by default the next
       comes 3 s later. -->
  <participant profile_name="hlipm" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <ignoreParticipantFlags>FILTER_DIFFERENT_HOST</ignoreParticipantFlags>
          <initialAnnouncements>
            <count>25</count>
            <period><sec>0</sec><nanosec>150000000</nanosec></period>
          </initialAnnouncements>
        </discovery_config>
      </builtin>
      <!-- Each node has the types that it uses. The service that looks up others' can crash a node
           as it starts, in Fast DDS 3.2.2, and topics are matched only once it has answered. -->
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.type_propagation</name><value>registration_only</value></property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
  <!-- Once its history is full, a writer asks for an acknowledgement with every message. Five times
       a second is enough to resend a lost one in time. -->
  <data_writer profile_name="hlipm" is_default_profile="true">
    <qos><disable_heartbeat_piggyback>true</disable_heartbeat_piggyback></qos>
    <times><heartbeat_period><sec>0</sec><nanosec>200000000</nanosec></heartbeat_period></times>
  </data_writer>
</profiles>
