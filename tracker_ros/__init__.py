"""The ROS 2 node. It only translates: all tracking is in `tracker_core`."""
