"""Metric positions, against the pinhole model."""

import numpy as np
import pytest
from sensor_msgs.msg import CameraInfo
from vision_msgs.msg import Detection3DArray
from visualization_msgs.msg import Marker, MarkerArray

from ros import wire
from staging import scene, thing

BOX = (60, 90, 40, 40)
PICTURE = scene((thing(), BOX))
FX, FY, CX, CY = 300.0, 280.0, 159.5, 119.5
DISTANCE, WALL = 2.0, 6.0  # m
# CameraInfo counts from the centre of the first pixel, and a box from its corner.
POSITION = ((79.5 - CX) * DISTANCE / FX, (109.5 - CY) * DISTANCE / FY, DISTANCE)


def camera_info(**fields):
    lens = {"k": [FX, 0, CX, 0, FY, CY, 0, 0, 1], "p": [FX, 0, CX, 0, 0, FY, CY, 0, 0, 0, 1, 0]}
    lens = {name: np.float64(values) for name, values in (lens | fields).items()}
    return CameraInfo(header=wire.header(0), width=320, height=240, **lens)


def metres():
    """The target before a wall that shows at its edges, with holes and flying pixels."""
    depth = np.full((240, 320), WALL, np.float32)
    depth[94:126, 64:96] = DISTANCE
    chance = np.random.default_rng(0).random(depth.shape)
    depth[chance < 0.3] = np.nan
    depth[chance > 0.95] = 0.3
    return depth


def millimetres():
    return np.nan_to_num(metres() * 1000).astype(np.uint16)


def step_with(node, depth, info=None):
    depth.header = wire.header(node.time + 1 / 30)
    node.publish("camera_info", info or camera_info())
    node.publish("depth", depth)
    return node.step(PICTURE)


def located(node, depth):
    with node.listening("~/tracks_3d", Detection3DArray) as inbox:
        node.wait(lambda: step_with(node, depth) and inbox and inbox[-1].detections, "a position")
    return inbox[-1]


@pytest.fixture(scope="module")
def depth_node(start_for_module):
    return start_for_module()


@pytest.fixture
def node(depth_node):
    depth_node.reset()
    depth_node.time += 10  # or the last test's depth images would be near enough to be paired
    depth_node.step(PICTURE)
    depth_node.add(BOX, "mug")
    yield depth_node
    assert "Traceback" not in depth_node.log


@pytest.mark.parametrize(
    "depth",
    [
        pytest.param(wire.image(metres(), "32FC1"), id="metres"),
        pytest.param(wire.image(millimetres(), "16UC1"), id="millimetres"),
        pytest.param(wire.image(millimetres()[::2, ::2], "16UC1"), id="half the size"),
    ],
)
def test_the_position_is_the_pinhole_models(node, depth):
    message = located(node, depth)
    (found,) = message.detections
    pose, size = found.results[0].pose, found.bbox.size
    assert (found.id, found.results[0].hypothesis.class_id) == ("1", "mug")
    assert message.header.frame_id == wire.CAMERA_FRAME
    for point in pose.pose.position, found.bbox.center.position:
        assert (point.x, point.y, point.z) == pytest.approx(POSITION, abs=0.003)
    assert (size.x, size.y) == pytest.approx((40 * DISTANCE / FX, 40 * DISTANCE / FY), rel=0.05)
    covariance = np.reshape(pose.covariance, (6, 6))[:3, :3]
    assert np.allclose(covariance, covariance.T)
    assert 0 < np.linalg.eigvalsh(covariance).min() < np.linalg.eigvalsh(covariance).max() < 0.01


def test_a_marker_stands_at_the_position(node):
    depth = wire.image(metres(), "32FC1")
    with node.listening("~/markers", MarkerArray) as inbox:

        def shown():
            step_with(node, depth)
            return [m for each in inbox for m in each.markers if m.action == Marker.ADD]

        markers = node.wait(shown, "a marker")
    point = markers[0].pose.position
    assert (point.x, point.y, point.z) == pytest.approx(POSITION, abs=0.003)
    assert markers[0].header.frame_id == wire.CAMERA_FRAME
    assert any("mug" in marker.text for marker in markers)


def test_a_box_without_any_valid_depth_has_no_position(node):
    located(node, wire.image(millimetres(), "16UC1"))
    holes = wire.image(np.zeros((240, 320), np.uint16), "16UC1")
    with node.listening("~/tracks_3d", Detection3DArray) as inbox:
        node.wait(lambda: step_with(node, holes).ids and inbox and not inbox[-1].detections)


def test_malformed_depth_and_an_uncalibrated_camera_do_not_stop_the_tracks(node):
    good = wire.image(millimetres(), "16UC1")
    with node.listening("~/tracks_3d", Detection3DArray):
        for depth, info, word in [
            (wire.image(millimetres(), "16UC1", height=999), None, "bytes"),
            (good, camera_info(k=[0] * 9, p=[0] * 12), "calibrat"),
        ]:
            node.wait(
                lambda d=depth, i=info, w=word: step_with(node, d, i).ids and w in node.log, word
            )
        assert step_with(node, wire.image(PICTURE)).ids == [1]


def test_depth_on_another_clock_is_reported(node):
    depth = wire.image(millimetres(), "16UC1", header=wire.header(2e9))

    def is_reported():
        node.publish("camera_info", camera_info())
        node.publish("depth", depth)
        return node.step(PICTURE).ids and "depth_tolerance" in node.log

    with node.listening("~/tracks_3d", Detection3DArray) as inbox:
        node.wait(is_reported, "the warning")
    assert inbox == []


def test_depth_that_comes_after_its_frame_is_paired_by_its_stamp(node):
    located(node, wire.image(metres(), "32FC1"))
    with node.listening("~/tracks_3d", Detection3DArray) as inbox:
        node.wait(lambda: step_with(node, wire.image(metres(), "32FC1")) and inbox)
        stamps = [node.time + 1, node.time + 2]
        for stamp in stamps:
            node.step(PICTURE, stamp)
        node.publish("depth", wire.image(metres() * 2, "32FC1", header=wire.header(stamps[0])))
        node.wait(lambda: inbox[-1].header == wire.header(stamps[0]))
    assert inbox[-1].detections[0].bbox.center.position.z == pytest.approx(2 * DISTANCE)


def test_tracks_go_on_with_a_warning_when_depth_never_arrives(start):
    node = start(arguments=["-r", "depth:=aligned/depth"])
    node.begin(PICTURE, BOX)
    assert node.step_until(PICTURE, lambda _: "/robot/aligned/depth" in node.log).ids == [1]
    node.logged("WARN", "/robot/aligned/depth")
