vision_msgs/Pose2D center
vision_msgs/Point2D size
