<?xml version="1.0" encoding="UTF-8"?>
<!--
  A Fast DDS profile for large images. The default shared-memory segment is smaller than one
  640x480 colour frame, so best-effort frames are lost. Set it on the CAMERA's process:

    export FASTRTPS_DEFAULT_PROFILES_FILE=/path/to/large_images.xml

  From Kilted the variable is FASTDDS_DEFAULT_PROFILES_FILE. Each process that uses the profile
  takes about 70 MB of /dev/shm, which is more than Docker gives by default.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>this_host</transport_id>
      <type>SHM</type>
      <!-- 64 MB: ten 1080p colour frames. -->
      <segment_size>67108864</segment_size>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>other_hosts</transport_id>
      <type>UDPv4</type>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="large_images" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>this_host</transport_id>
        <transport_id>other_hosts</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
