"""A simulated robot follows a target in closed loop, through the ROS node."""
