"""One tracker on one camera. The other launch files include this one, and share its arguments."""

import json
import posixpath
import tempfile
from pathlib import Path

from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node


def several(text):
    return [part.strip() for part in text.split(";")]


def flag(text):
    if text.lower() not in ("true", "false"):
        raise ValueError("it must be true or false")
    return text.lower() == "true"


TOPICS = {
    "image": "The camera's image topic, without /compressed.",
    "detections": "An outside detector's Detection2DArray, or yolo_ros's, topic.",
    "depth": "A depth image topic, aligned with the image.",
    "camera_info": "The camera's CameraInfo topic; needed for bearings and 3D.",
}
PARAMETERS = {
    "compressed": (flag, "Read <image>/compressed: true or false."),
    "boxes": (several, "Targets on the first frame: 'x,y,w,h;x,y,w,h'."),
    "labels": (several, "One for each box: 'mug;cup'."),
    "templates": (several, "Photos of targets to find: 'mug.png;cup.png'."),
    "find": (several, "Classes to detect and track: person,car."),
    "memory_file": (str, "Where targets are remembered between runs."),
    "preset": (str, "A named set of plugins and options."),
    "detector": (str, "The detector plugin, in place of the preset's."),
    "motion": (str, "The motion model, in place of the preset's."),
    "spawner": (str, "A plugin that starts targets by itself."),
    "embedder": (str, "The embedder, in place of the preset's."),
    "refiner": (str, "A slow tracker that corrects the boxes, such as sam2."),
    "target_frame": (str, "A fixed frame for 3D tracks, such as odom."),
    "heights": (several, "Real heights, for range without depth: 'person=1.7;cone=0.5'."),
    "on_ground": (flag, "Take range from the ground: true or false."),
    "broadcast_tf": (flag, "A TF frame for each target: true or false."),
    "follow": (str, "The target to follow: an id, a label, or nearest."),
    "zones": (several, "Polygons that count visits: 'door=x,y,x,y,x,y'; a closing m for metres."),
    "lines": (several, "Segments that count crossings: 'gate=x1,y1,x2,y2'."),
    "ignore": (several, "Polygons in which no detection starts a target: 'x,y,x,y,x,y'."),
    "share": (flag, "Share added targets with other nodes: true or false."),
    "share_slot": (int, "From 1 to 100, another for each node that shares."),
    "threads": (int, "Threads that step the targets; 0: automatic."),
    "autostart": (flag, "false: wait for a lifecycle manager."),
    "use_sim_time": (flag, "Follow /clock: true or false."),
}


def generate_launch_description():
    config = Path(get_package_share_directory("keepsight"), "config", "tracker.yaml")
    optional = TOPICS | {name: about for name, (_, about) in PARAMETERS.items()}
    return LaunchDescription(
        [
            DeclareLaunchArgument("config", default_value=str(config), description="A YAML file."),
            DeclareLaunchArgument("namespace", default_value="", description="Of the node."),
            DeclareLaunchArgument(
                "tf_namespace", default_value="", description="Where tf and tf_static are: /robot1."
            ),
            *(
                DeclareLaunchArgument(name, default_value="", description=about)
                for name, about in optional.items()
            ),
            OpaqueFunction(function=tracker),
        ]
    )


def tracker(context):
    # An empty argument was not given, and leaves the YAML's value alone.
    given = {name: text for name, text in context.launch_configurations.items() if text}
    config = Path(given.get("config", "")).expanduser()
    if not config.is_file():
        raise ValueError(f"config:={config} is not a file")
    remappings = [(name, given[name]) for name in TOPICS if name in given]
    remappings += [("~/goal", given["goal"])] if "goal" in given else []
    # Not the node's own namespace, as in Nav2: a robot's cameras each have one, and share its TF.
    if robot := given.get("tf_namespace", "").strip("/"):
        remappings += [(topic, f"/{robot}{topic}") for topic in ("/tf", "/tf_static")]
    namespace = posixpath.join(given.get("ros_namespace", "/"), given.get("namespace", ""))
    return [
        Node(
            package="keepsight",
            executable="tracker_node",
            namespace=namespace.rstrip("/") or "/",
            parameters=[config, overrides(posixpath.join(namespace, "keepsight"), given)],
            remappings=remappings,
            output="screen",
        )
    ]


def overrides(node, given):
    """A parameter file of the given arguments. It is JSON, which is YAML with all text quoted.

    launch_ros would write a label such as `n` or `1e3` bare, and the node would get no text.
    """
    values = {}
    for name, (parse, _) in PARAMETERS.items():
        if name in given:
            try:
                values[name] = parse(given[name])
            except ValueError as error:
                raise ValueError(f"{name}:={given[name]} is not valid: {error}") from None
    if not values:
        return {}
    with tempfile.NamedTemporaryFile(
        "w", encoding="utf-8", prefix="launch_params_", delete=False
    ) as file:
        json.dump({node: {"ros__parameters": values}}, file, ensure_ascii=False)
    return file.name
