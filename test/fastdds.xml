<?xml version="1.0" encoding="UTF-8"?>
<!-- For the tests' own nodes, and `hlipm run` among them: what docs/hardware.md tells users to set. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="tests" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.type_propagation</name><value>registration_only</value></property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
