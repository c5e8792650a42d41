"""Following in the node: the action, the parameter, and their goals, aims and status."""

from collections.abc import Callable

from rclpy.node import Node

from tracker_ros.following.leading import Leading
from tracker_ros.outputs.following import TYPED


def serve_action(node: Node, leading: Callable[[], Leading | None]) -> Callable[[], None]:
    """Serves `~/follow` if keepsight_msgs is there, and returns what ends that."""
    if not TYPED:
        return lambda: None
    from tracker_ros.following.action import FollowAction

    return FollowAction(node, leading).close
