"""Parameters describe themselves, take effect, and are refused with a reason."""

import dataclasses
import json

import cv2
import pytest
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from ros import wire
from ros.processes import Process, node_command
from staging import scene, thing, walk
from tracker_core import Tracker
from tracker_core.plugin_host.registry import installed

BOX, OTHER = (60, 90, 40, 40), (200, 40, 40, 40)
BLUE = thing(2, tint=(190, 90, 50))
PICTURE = scene((thing(), BOX), (BLUE, OTHER))


def value_of(node, name):
    (value,) = node.call("~/get_parameters", GetParameters, names=[name]).values
    return parameter_value_to_python(value)


def test_every_plugin_option_is_a_parameter_and_every_parameter_is_described(node):
    names = node.call("~/list_parameters", ListParameters).result.names
    options = {
        f"{section}.{field.name}"
        for section, declared in installed().sections.items()
        for field in dataclasses.fields(declared)
    }
    assert options | {"preset", "detector", "motion", "spawner", "memory_file"} <= set(names)
    described = node.call("~/describe_parameters", DescribeParameters, names=names).descriptors
    undescribed = {each.name for each in described if not each.description}
    assert undescribed <= {"use_sim_time", "start_type_description_service"}
    assert value_of(node, "tracker.coast_time") == 1.0


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"preset": "defualt"}, "default"),
        ({"tracker.coast_time": -1}, "coast_time"),
        ({"tracker.cost_time": 1}, "coast_time"),
        ({"boxes": [1, 2, 3]}, "boxes"),
        ({"save_period": "soon"}, "save_period"),
        ({"qos_overrides./image.subscription.reliability": "mostly"}, "best_effort"),
    ],
    ids=lambda each: next(iter(each)) if isinstance(each, dict) else "",
)
def test_a_bad_value_at_the_start_ends_the_node_with_the_reason(parameters, reason):
    with Process(node_command(parameters)) as process:
        assert process.exit_status() == 2
        assert reason in process.log
        assert "Traceback" not in process.log


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("detector", "dfc", "dcf"),
        ("preset", 3, "preset"),
        ("tracker.min_confidence", 7.0, "min_confidence"),
        ("kalman.acceleration", float("nan"), "acceleration"),
        ("memory_file", "elsewhere", "memory_file"),
        ("compressed", True, "compressed"),
    ],
)
def test_a_bad_change_is_refused_with_the_reason(node, name, value, reason):
    before = value_of(node, name)
    result = node.set(name, value)
    assert not result.successful
    assert reason in result.reason
    assert value_of(node, name) == before


def test_a_change_applies_to_the_targets_that_are_added_afterwards(start):
    node = start({"tracker.coast_time": 2})  # a whole number will do for seconds
    node.reset()
    tracker = Tracker(options={"tracker.coast_time": 2})
    tracker.update(PICTURE, wire.seconds(node.step(PICTURE).tracks.header.stamp))
    node.add(BOX)
    tracker.add(BOX)
    assert node.set("detector", "color").successful
    assert node.set("kalman.acceleration", 0.1).successful
    node.add(OTHER)
    tracker.add(OTHER, detector="color", options={"kalman.acceleration": 0.1})
    moving = [scene((thing(), BOX), (BLUE, box)) for box in walk(5, OTHER[:2])]
    for picture in moving:
        answer = node.step(picture)
        tracks = tracker.update(picture, wire.seconds(answer.tracks.header.stamp))
        assert [each["box"] for each in answer.state] == [list(each.box) for each in tracks]
    assert answer.ids == [1, 2]


@pytest.mark.parametrize(
    "boxes", [[*BOX, *OTHER], '["60,90,40,40", "200,40,40,40"]'], ids=["numbers", "text"]
)
def test_starting_boxes_are_followed_from_the_first_frame(start, boxes):
    node = start({"boxes": boxes, "labels": "[mug, cup]"}, ready=False)
    node.connect(wire.image(PICTURE))
    answer = node.step(PICTURE)
    assert [each["label"] for each in answer.state] == ["mug", "cup"]
    assert answer.is_on(BOX)
    assert answer.is_on(OTHER)
    assert "/add" not in node.log


def test_a_template_photo_is_found_and_labelled_by_its_file(start, tmp_path):
    cv2.imwrite(str(tmp_path / "mug.png"), thing())
    node = start({"templates": f"[{tmp_path}/mug.png]"})
    answer = node.step_until(PICTURE, lambda answer: answer.ids)
    assert answer.is_on(BOX)
    assert answer.state[0]["label"] == "mug"

    latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    past = []
    node.node.create_subscription(String, "keepsight/events", past.append, latched)
    node.wait(lambda: len(past) >= 2, "the events from before")
    assert [json.loads(each.data)["event"] for each in past] == ["started", "found"]


def test_a_spawner_starts_a_target_on_what_moves(start):
    node = start({"spawner": "background"})
    for _ in range(20):
        node.step(scene())
    for box in walk(25, step=(4, 0)):
        answer = node.step(scene((thing(), box)))
    assert answer.is_on(box, 0.4)


def test_a_node_with_frames_but_no_target_says_once_how_to_add_one(start):
    node = start()
    node.step_until(PICTURE, lambda _: "/robot/keepsight/add" in node.log, "the hint")
    for _ in range(20):
        node.step(PICTURE, node.time + 1)
    assert sum("/robot/keepsight/add" in line for line in node.log.splitlines()) == 1
