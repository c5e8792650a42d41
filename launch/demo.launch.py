"""Tracks with no camera: plays the demo scene, or your own footage, to a tracker."""

from pathlib import Path

from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "source", default_value="", description="A video or a folder; empty: the scene."
            ),
            DeclareLaunchArgument("rviz", default_value="false", description="Also open RViz."),
            OpaqueFunction(function=demo),
        ]
    )


def demo(context):
    given = context.launch_configurations
    share = Path(get_package_share_directory("keepsight"))
    config = share / "config"
    source = given["source"] and str(Path(given["source"]).expanduser().absolute())
    # demo.yaml's boxes and labels fit only the scene, and only each other.
    settings = config / ("tracker.yaml" if source or given.get("boxes") else "demo.yaml")
    image = given.get("image") or "image"
    return [
        Node(
            package="keepsight",
            executable="camera_node",
            namespace=given.get("namespace") or None,
            parameters=[config / "demo.yaml", {"source": ParameterValue(source, value_type=str)}],
            remappings=[("image", image)],
            output="screen",
            on_exit=Shutdown(reason="the camera stopped"),
        ),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(share / "launch/tracker.launch.py")),
            launch_arguments=[("config", given.get("config") or str(settings))],
        ),
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=given.get("namespace") or None,
            arguments=["--display-config", str(config / "keepsight.rviz")],
            condition=IfCondition(given["rviz"]),
        ),
    ]
