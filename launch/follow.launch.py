"""One camera whose chosen target becomes the goal of Nav2's tree config/follow_target.xml."""

from pathlib import Path

from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource


def generate_launch_description():
    share = Path(get_package_share_directory("keepsight"))
    config = str(share / "config/follow.yaml")
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "goal", default_value="goal_update", description="The PoseStamped topic."
            ),
            DeclareLaunchArgument("config", default_value=config, description="A YAML file."),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(share / "launch/tracker.launch.py"))
            ),
        ]
    )
