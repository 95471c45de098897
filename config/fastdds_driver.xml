<?xml version="1.0" encoding="UTF-8"?>
<!-- For a run with our driver, in Fast DDS 2 and 3. fastdds.xml explains all but the locator. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="hlipm" is_default_profile="true">
    <rtps>
      <!-- UDP only. Through shared memory, a node that is killed can block those that publish to it
           for over a second: the driver, just when it must damp. -->
      <defaultUnicastLocatorList>
        <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
      </defaultUnicastLocatorList>
      <builtin>
        <discovery_config>
          <ignoreParticipantFlags>FILTER_DIFFERENT_HOST</ignoreParticipantFlags>
          <initialAnnouncements>
            <count>25</count>
            <period><sec>0</sec><nanosec>150000000</nanosec></period>
          </initialAnnouncements>
        </discovery_config>
      </builtin>
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.type_propagation</name><value>registration_only</value></property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
