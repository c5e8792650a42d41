"""The real nodes have the topics, services and parameters that test_public_surface.txt lists."""

import importlib
import sys

from rcl_interfaces.srv import ListParameters

from ros.processes import PATIENCE, ROOT, Process
from test_public_surface import PINNED, pin
from tracker_core.plugin_host.registry import installed

# What rclpy gives any node, which differs between ROS releases.
STOCK_TYPES = ("rcl_interfaces/", "type_description_interfaces/")
STOCK_PARAMETERS = ("use_sim_time", "start_type_description_service")


def surface(probe, name):
    """Parameters that are plugins' options are pinned as options."""
    names = probe.call(f"{name}/list_parameters", ListParameters).result.names
    elsewhere = {*installed().sections, *STOCK_PARAMETERS}
    lines = [f"parameter {each}" for each in names if each.partition(".")[0] not in elsewhere]
    graph = probe.node
    for role, ask in {
        "publishes": graph.get_publisher_names_and_types_by_node,
        "subscribes": graph.get_subscriber_names_and_types_by_node,
        "serves": graph.get_service_names_and_types_by_node,
    }.items():
        for topic, types in ask(name, probe.namespace):
            lines += [f"{role} {topic} {t}" for t in types if not t.startswith(STOCK_TYPES)]
    own = f"{probe.namespace}/{name}/"
    return sorted(line.replace(own, "~/").replace(f"{probe.namespace}/", "") for line in lines)


def pin_settled(title, probe, name):
    """Discovery brings a node's endpoints one by one, so this waits until no more come."""
    probe.wait(lambda: name in probe.node.get_node_names(), f"the node {name}")
    # A pause in discovery is not its end: what is pinned and still missing gets the full time.
    section = PINNED.read_text(encoding="utf-8").partition(f"# {title}\n")[2]
    pinned = set(section.partition("\n\n")[0].splitlines())
    probe.wait_briefly(lambda: pinned <= set(surface(probe, name)), PATIENCE)
    lines = surface(probe, name)
    while probe.wait_briefly(lambda lines=lines: surface(probe, name) != lines, 1.0):
        lines = surface(probe, name)
    pin(title, lines)


def interface_lines(name, message):
    """Fields are numbered, since their order is part of the format."""
    fields, blank = message.get_fields_and_field_types(), message()
    defaults = {f"{field.upper()}__DEFAULT": field for field in fields}
    for number, (field, kind) in enumerate(fields.items(), 1):
        has_default = hasattr(message, f"{field.upper()}__DEFAULT")
        yield f"{name} {number} {kind} {field}" + f" = {getattr(blank, field)}" * has_default
    for constant in sorted(vars(type(message))):
        if constant.isupper() and not constant.startswith("_") and constant not in defaults:
            yield f"{name} {constant} = {getattr(message, constant)}"


def test_the_fields_and_constants_of_the_interfaces_hold():
    parts = {"msg": [], "srv": ["Request", "Response"], "action": ["Goal", "Result", "Feedback"]}
    lines = []
    for kind, names in parts.items():
        generated = importlib.import_module(f"keepsight_msgs.{kind}")
        for file in sorted((ROOT / "keepsight_msgs" / kind).iterdir()):
            whole, title = getattr(generated, file.stem), f"{kind}/{file.stem}"
            messages = {f"{title}.{name}": getattr(whole, name) for name in names} or {title: whole}
            lines += [line for each in messages.items() for line in interface_lines(*each)]
    pin("ROS: keepsight_msgs", lines)


def test_the_tracker_nodes_surface_holds(start):
    pin_settled("ROS: tracker_node", start(), "keepsight")


def test_the_camera_nodes_surface_holds(start):
    probe = start(camera=None, ready=False)
    arguments = ["--ros-args", "-r", f"__ns:={probe.namespace}", "-p", "rate:=2"]
    line = [sys.executable, "-m", "tracker_ros.camera", *arguments]
    with Process(line, {"ROS_DOMAIN_ID": str(probe.domain)}):
        probe.wait(lambda: probe.tracks, "the camera's frames")
        pin_settled("ROS: camera_node", probe, "camera")
