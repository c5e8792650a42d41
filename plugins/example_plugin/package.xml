<?xml version="1.0"?>
<package format="3">
  <name>keepsight_example</name>
  <version>0.1.0</version>
  <description>A keepsight plugin to copy</description>
  <!-- The format requires an address. This one receives no mail. -->
  <maintainer email="unattended@keepsight.invalid">The keepsight project</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>python3-setuptools</buildtool_depend>
  <exec_depend>keepsight</exec_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
