# Follow one target. Range comes from depth, or else from heights or on_ground.
/**:
  ros__parameters:
    target_frame: odom  # it must not move with the robot, and should not jump as map does
    follow: nearest     # or an id, or a label
    # heights: [person=1.7]
    # on_ground: true
