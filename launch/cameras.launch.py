"""A tracker in each camera's namespace. tracker.launch.py's arguments apply to all of them."""

from pathlib import Path

from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource


def generate_launch_description():
    config = str(Path(get_package_share_directory("keepsight"), "config", "cameras.yaml"))
    return LaunchDescription(
        [
            DeclareLaunchArgument("cameras", description="Their namespaces: front,rear."),
            DeclareLaunchArgument(
                "image", default_value="image_raw", description="The topic in each namespace."
            ),
            DeclareLaunchArgument(
                "memory_folder", default_value="", description="Holds a memory file a camera."
            ),
            DeclareLaunchArgument("config", default_value=config, description="A YAML file."),
            OpaqueFunction(function=trackers),
        ]
    )


def trackers(context):
    given = context.launch_configurations
    cameras = [name.strip(" /") for name in given["cameras"].replace(";", ",").split(",")]
    if not all(cameras) or len(set(cameras)) < len(cameras):
        raise ValueError(f"cameras:={given['cameras']} must name each namespace once: front,rear")
    if given.get("memory_file"):
        raise ValueError("cameras cannot share a memory_file: give memory_folder")

    launch_file = str(Path(get_package_share_directory("keepsight"), "launch", "tracker.launch.py"))
    groups = []
    # Cameras on another host go on from another first slot, so that no two hand out one id.
    first = given.get("share_slot") or "1"
    if not first.isdecimal():
        raise ValueError(f"share_slot:={first} is not valid: it must be a whole number")
    for slot, camera in enumerate(cameras, max(int(first), 1)):
        arguments = {"namespace": str(Path(given.get("namespace", ""), camera))}
        arguments["share_slot"] = str(slot)
        if given["memory_folder"]:
            name = camera.replace("/", ".") + ".zip"
            arguments["memory_file"] = str(Path(given["memory_folder"], name))
        source = PythonLaunchDescriptionSource(launch_file)
        include = IncludeLaunchDescription(source, launch_arguments=arguments.items())
        groups.append(GroupAction([include]))
    return groups
