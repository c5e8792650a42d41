<?xml version="1.0" encoding="UTF-8"?>
<!--
  For the tests' own process, which plays the camera. Fast DDS's default segment holds two of its
  frames, and a reader that stalls at the wrong moment then keeps a frame from the node for good.
  This one is smaller than config/large_images.xml's, so that a test can tell the two apart.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>memory</transport_id>
      <type>SHM</type>
      <segment_size>50331648</segment_size>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="roomy" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>memory</transport_id>
      </userTransports>
    </rtps>
  </participant>
</profiles>
