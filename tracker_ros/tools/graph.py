"""What the ROS graph says of a tracker node, seen from outside it."""

import contextlib
from typing import NamedTuple

from rclpy.node import Node, NodeNameNonExistentError

PICTURES = {"sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"}
NAMES_LISTED = 12  # more would cover the video


class Sighting(NamedTuple):
    fault: str = ""
    """Why the node cannot be shown."""
    lives: frozenset[bytes] = frozenset()
    """One for each process of that name. A crashed one lingers beside its successor."""


def sight(own: Node, name: str) -> Sighting:
    nodes = _nodes(own)
    if name not in nodes:
        return Sighting(f"Waiting for the node {name}. {_others(own, set(nodes))}")
    publishers = own.get_publishers_info_by_topic(f"{name}/state")
    if not publishers:
        fault = f"{name} is not a keepsight node, or its own topics are remapped."
        return Sighting(f"{fault} {_others(own, set(nodes) - {name})}")
    lives = frozenset(bytes(each.endpoint_gid) for each in publishers)
    try:
        inputs = own.get_subscriber_names_and_types_by_node(*nodes[name])
    except NodeNameNonExistentError:
        return Sighting(f"Waiting for the node {name}.")
    if not any(PICTURES.intersection(types) for _, types in inputs):
        return Sighting(f"{name} is not active. Waiting until it is.", lives)
    return Sighting("", lives)


def _nodes(own: Node) -> dict[str, tuple[str, str]]:
    """Each node's base name and namespace, by its full name."""
    return {
        f"{namespace.rstrip('/')}/{base}": (base, namespace)
        for base, namespace in own.get_node_names_and_namespaces()
    }


def _trackers(own: Node) -> set[str]:
    # Not the graph's list of services, which has those that only a client names.
    trackers = set()
    for name, parts in _nodes(own).items():
        with contextlib.suppress(NodeNameNonExistentError):
            if f"{name}/save_memory" in dict(own.get_service_names_and_types_by_node(*parts)):
                trackers.add(name)
    return trackers


def _others(own: Node, nodes: set[str]) -> str:
    nodes = {each for each in nodes if "/_" not in each}  # ROS hides these, and ours is one
    if trackers := nodes & _trackers(own):
        return f"Trackers that are running: {_listed(trackers)}."
    if nodes:
        return f"Nodes that are running: {_listed(nodes)}."
    return "No other node is running: is ROS_DOMAIN_ID right?"


def _listed(names: set[str]) -> str:
    more = len(names) - NAMES_LISTED
    return ", ".join(sorted(names)[:NAMES_LISTED]) + (f" and {more} more" if more > 0 else "")
