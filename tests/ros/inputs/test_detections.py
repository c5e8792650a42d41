"""Other people's detectors: their types, their pixels and their turned boxes."""

import importlib
import math
import os

import pytest
from std_msgs.msg import String

from ros import wire
from staging import scene, thing

BOX = (60, 90, 40, 40)
PICTURE = scene((thing(), BOX))


def test_yolo_ros_detections_start_targets(start):
    is_needed = os.environ.get("CI") == "true"
    yolo = (
        importlib.import_module("yolo_msgs.msg")
        if is_needed
        else pytest.importorskip("yolo_msgs.msg")
    )
    node = start(arguments=["-r", "detections:=/yolo/detections"])
    found = yolo.Detection(class_name="cup", score=0.9)
    centre, size = found.bbox.center.position, found.bbox.size
    centre.x, centre.y, size.x, size.y = 80.0, 110.0, 40.0, 40.0

    def attempt():
        message = yolo.DetectionArray(header=wire.header(node.time), detections=[found])
        node.publish("/yolo/detections", message)
        return node.step(PICTURE).state

    (record,) = node.wait(attempt, "a target")
    assert (record["label"], record["box"]) == ("cup", pytest.approx(BOX, abs=2))


def test_a_topic_of_another_type_and_one_that_nobody_publishes_are_named(start):
    node = start(arguments=["-r", "detections:=/yolo/result"])
    node.logged("WARN", "nobody publishes on /yolo/result")
    node.node.create_publisher(String, "/yolo/result", 1)
    node.logged("WARN", "std_msgs/msg/String", "vision_msgs/msg/Detection2DArray")
    node.wait(lambda: "std_msgs/msg/String" in node.diagnostics[-1].status[0].message)


@pytest.mark.parametrize(
    ("fit", "box"),
    [
        ("stretch", (90, 180, 60, 80)),
        ("letterbox", (90, 135 + 60, 60, 60)),
        ("pad", (90, 135, 60, 60)),
        ("crop", (120 - 80, 180, 80, 80)),
    ],
)
def test_boxes_in_a_networks_pixels_are_brought_into_the_frames(start, fit, box):
    node = start({"detection_width": 480, "detection_height": 480, "detection_fit": fit})

    def attempt():
        node.detect(node.time, wire.detection(box))
        return node.step(PICTURE).state

    assert node.wait(attempt, "a target")[0]["box"] == pytest.approx(BOX, abs=1)


@pytest.mark.parametrize(
    ("theta", "size"), [(math.pi / 2, (20, 100)), (-math.pi / 6, (96.6, 67.3)), (math.inf, None)]
)
def test_a_turned_box_becomes_the_upright_one_that_holds_it(node, theta, size):
    node.step(PICTURE)
    turned = wire.detection((100, 100, 100, 20), id="turned")
    turned.bbox.center.theta = theta
    node.publish("~/add", wire.detections(0, turned))
    if size is None:
        assert "finite" in node.answer_to("turned")["reason"]
    else:
        assert node.event("started")["track"]["box"][2:] == pytest.approx(size, abs=0.1)
