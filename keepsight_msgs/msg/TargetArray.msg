# Every target after one frame, hidden and lost ones included.

std_msgs/Header header  # The image's own.
Target[] targets
