# One camera. Copy this file and pass it as config:=FILE. Launch arguments override it.
# `ros2 run keepsight keepsight plugins` lists every preset, plugin and option.
/**:
  ros__parameters:
    preset: default
    compressed: false  # true: read image/compressed
    memory_file: ""    # where targets are remembered between runs

    # Targets to start with. ROS cannot read an empty list, so leave out what you do not use.
    # boxes: ["310,140,60,80"]  # x,y,width,height on the first frame
    # labels: ["mug"]
    # templates: ["/path/to/mug.png"]
    # spawner: background       # whatever moves before a still camera

    # Zones and lines, in pixels. With a closing m, they are in metres in target_frame.
    # zones: ["door=100,200,300,200,300,400,100,400"]
    # lines: ["gate=0,300,640,300"]
    # ignore: ["500,0,640,0,640,120,500,120"]  # no detection starts a target here

    # Any option, by its dotted name. What is set here overrides the preset.
    # tracker.coast_time: 2.0    # seconds that an unseen target stays occluded before it is lost
    # tracker.forget_after: 0.0  # seconds unseen after which a lost target is removed; 0: never

    # auto matches the camera. Otherwise reliable or best_effort, under the topic's full name:
    # qos_overrides./camera/image_raw.subscription.reliability: best_effort
