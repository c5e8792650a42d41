# Only the fields that keepsight reads.
std_msgs/Header header
Detection[] detections
