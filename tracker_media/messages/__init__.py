"""The pixels of sensor_msgs Image and CompressedImage messages, without ROS.

A message is anything with the right fields, so those of rclpy and of rosbags serve alike.
"""

from tracker_media.messages.decoding import decode_depth, decode_image
from tracker_media.messages.raw import UnknownEncoding

__all__ = ["UnknownEncoding", "decode_depth", "decode_image"]
