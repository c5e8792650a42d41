"""Any camera: its encoding, its QoS, its rate, and its faults."""

import importlib.util
import os
import struct
import time
from pathlib import Path

import cv2
import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from lifecycle_msgs.srv import GetState
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import Image

from ros import sluggish, wire
from ros.probe import STEP
from staging import backdrop, scene, thing

BOX = (60, 90, 40, 40)
PICTURE = scene((thing(), BOX))
RED = np.full((48, 64, 3), (0, 0, 255), np.uint8)
Y, U, V = 82, 90, 240  # red, by BT.601
RED_AS = {
    "yuv422": np.tile(np.uint8([U, Y, V, Y]), (48, 32)),
    "uyvy": np.tile(np.uint8([U, Y, V, Y]), (48, 32)),
    "yuv422_yuy2": np.tile(np.uint8([Y, U, Y, V]), (48, 32)),
    "yuyv": np.tile(np.uint8([Y, U, Y, V]), (48, 32)),
    "nv21": np.vstack([np.full((48, 64), Y, np.uint8), np.tile(np.uint8([V, U]), (24, 32))]),
    "bayer_rggb8": np.tile(np.uint8([[255, 0], [0, 0]]), (24, 32)),
    "rgb8": RED[..., ::-1],
}


def as_seen_by(node, message):
    """The pixels that the node made of a message: its debug image, while it has no target."""
    earlier = node.time + STEP / 2  # a frame is drawn after its answer, so an earlier one may come
    with node.listening("~/debug_image", Image) as pictures:
        node.step_until(
            message, lambda _: pictures and wire.seconds(pictures[-1].header.stamp) > earlier
        )
    return wire.pixels_of(pictures[-1])


@pytest.mark.parametrize("encoding", RED_AS)
def test_red_stays_red(node, encoding):
    rows = RED_AS[encoding]
    message = wire.image(rows, encoding, height=48, width=64, step=rows[0].nbytes)
    assert as_seen_by(node, message)[24, 32].tolist() == pytest.approx((0, 0, 255), abs=25)


def test_padded_rows_give_the_plain_picture(node):
    picture = backdrop((641, 48))
    padded = np.pad(picture.reshape(48, -1), [(0, 0), (0, 1984 - 641 * 3)], constant_values=255)
    assert np.array_equal(as_seen_by(node, wire.image(padded, width=641)), picture)


def test_big_endian_mono16_gives_the_plain_picture(node):
    grey = PICTURE[..., 1]
    message = wire.image((grey.astype(np.uint16) * 256 + 7).astype(">u2"), "mono16", is_bigendian=1)
    assert np.abs(as_seen_by(node, message).astype(int) - grey[..., None]).max() <= 1


def test_compressed_frames_decode_whatever_the_format_says(start):
    node = start({"compressed": True}, ["-r", "image:=front"], camera="front/compressed")
    grey = PICTURE[..., 1]
    png = cv2.imencode(".png", grey.astype(np.uint16) * 257)[1].tobytes()
    for message, expected in [
        (wire.jpeg(PICTURE, "jpg"), PICTURE),
        (wire.jpeg(grey, "mono8; jpeg compressed "), grey[..., None]),
        (wire.jpeg(grey, "yuv422_yuy2; jpeg compressed mono8"), grey[..., None]),
        (
            wire.compressed(struct.pack("iff", 0, 0, 0) + png, "16UC1; compressedDepth"),
            grey[..., None],
        ),
    ]:
        assert np.abs(as_seen_by(node, message).astype(int) - expected).mean() < 5, message.format

    node.send(wire.compressed(b"not a picture", "jpeg"))
    node.logged("WARN", "skipping a frame")
    node.step(wire.jpeg(PICTURE))


def test_an_id_survives_a_change_of_size_and_then_of_encoding(node):
    node.begin(PICTURE, BOX)
    large = cv2.resize(PICTURE, None, fx=2, fy=2)
    for message in wire.image(large), wire.image(cv2.cvtColor(large, cv2.COLOR_BGR2GRAY), "mono8"):
        answer = node.step_until(message, lambda answer: answer.ids)
        assert answer.ids == [1]
        assert answer.is_on([2 * each for each in BOX])


def test_malformed_frames_are_skipped_and_do_not_flood_the_log(start):
    node = start()
    node.begin(PICTURE, BOX)
    began = time.monotonic()
    for fault in [{"height": 999}, {"step": 7}, {"width": 0}, {"height": 0}] * 10:
        node.send(wire.image(PICTURE, **fault))
    node.logged("WARN", "skipping a frame")
    node.connect()
    assert node.step_until(PICTURE, lambda answer: answer.ids).ids == [1]
    assert node.log.count("skipping") <= 4 + time.monotonic() - began
    assert "Traceback" not in node.log


@pytest.mark.skipif(importlib.util.find_spec("cv_bridge"), reason="cv_bridge is installed")
def test_an_encoding_for_cv_bridge_says_so_when_it_is_missing(start):
    node = start()
    began = time.monotonic()
    for _ in range(20):
        node.send(wire.image(PICTURE, "exotic24"))
    node.logged("WARN", "exotic24", "cv_bridge")
    node.connect()
    assert node.log.count("exotic24") <= 1 + time.monotonic() - began


DEBIAN = Path("/usr/lib/python3/dist-packages")


def test_debians_cv_bridge_converts_an_encoding_inside_the_node(start, tmp_path):
    if not (DEBIAN / "cv_bridge").is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs python3-cv-bridge")
    # With the NumPy and OpenCV that it was built for. SciPy's wheel needs a later NumPy.
    for path in (DEBIAN / "cv_bridge", DEBIAN / "numpy", DEBIAN / "scipy", *DEBIAN.glob("cv2*")):
        (tmp_path / path.name).symlink_to(path)
    # That build converts nothing that the node cannot, so the node is made to forget one.
    (tmp_path / "sitecustomize.py").write_text(
        "from tracker_media.messages.raw import SAMPLES\ndel SAMPLES['rgb8']\n"
    )
    node = start(environment={"PYTHONPATH": str(tmp_path)})
    with node.listening("~/debug_image", Image) as inbox:
        red = wire.image(RED[..., ::-1], "rgb8")
        node.step_until(red, lambda _: inbox and inbox[-1].height == red.height)
    assert (wire.pixels_of(inbox[-1]) == RED).all()
    assert "libcv_bridge" in Path(f"/proc/{node.process.pid}/maps").read_text()


def test_no_frames_or_only_malformed_ones_are_an_error(start):
    node = start(ready=False)

    def says(level, words):
        statuses = [each.status[0] for each in node.diagnostics[-1:]]
        return any(each.level == level and words in each.message for each in statuses)

    node.wait(lambda: says(DiagnosticStatus.ERROR, "/robot/image"))
    node.insist(
        lambda: node.send(wire.image(RED, height=999)),
        lambda: says(DiagnosticStatus.ERROR, "malformed"),
    )
    node.insist(lambda: node.send(RED), lambda: says(DiagnosticStatus.OK, "running"))


def reliability_of(node):
    return [
        each.qos_profile.reliability
        for each in node.node.get_subscriptions_info_by_topic("/robot/image")
    ]


def test_the_node_follows_a_camera_that_comes_back_with_another_qos(start):
    node = start()
    node.wait(lambda: reliability_of(node) == [ReliabilityPolicy.RELIABLE])
    node.node.destroy_publisher(node.camera)
    node.camera = node.camera_on("image", qos_profile_sensor_data)
    node.connect()
    node.wait(lambda: reliability_of(node) == [ReliabilityPolicy.BEST_EFFORT])


def test_the_qos_can_be_overridden(start):
    node = start({"qos_overrides./robot/image.subscription.reliability": "best_effort"})
    assert node.wait(lambda: reliability_of(node)) == [ReliabilityPolicy.BEST_EFFORT]


def test_a_compressed_topic_is_recognised_without_the_parameter(start):
    node = start(arguments=["-r", "image:=front/compressed"], camera="front/compressed")
    assert node.step(wire.jpeg(PICTURE)).tracks.header == wire.header(node.time)


def test_a_silent_topic_is_named_and_a_late_best_effort_camera_is_heard(start):
    node = start(arguments=["-r", "image:=front/image_raw"], camera=None, ready=False)
    node.logged("WARN", "/robot/front/image_raw")
    node.camera = node.camera_on("front/image_raw", qos_profile_sensor_data)
    node.connect()


def counts_now(node):
    """Frames received and dropped, by the first diagnostics from now on."""
    now = time.time()
    node.wait(lambda: node.diagnostics and wire.seconds(node.diagnostics[-1].header.stamp) > now)
    return np.array([int(node.health()[f"frames {fate}"]) for fate in ("received", "dropped")])


@pytest.mark.slow
def test_a_slow_plugin_gets_the_newest_frame_and_drops_are_counted(start, tmp_path):
    gate = tmp_path / "gate"
    node = start({"detector": "sluggish"}, environment=sluggish.environment(gate))
    node.begin(PICTURE, BOX)
    before = counts_now(node)
    node.tracks.clear()

    # The plugin takes 200 ms of the 30 Hz camera's own time, however busy this machine is.
    gate.touch()
    try:
        node.send(PICTURE)
        first = node.time
        node.wait(gate.read_text, "the plugin to look")
        for _ in range(6):
            node.send(PICTURE)
            node.call("~/get_state", GetState)  # so that the node takes each frame from DDS
        assert (counts_now(node) - before).tolist() == [7, 5]
    finally:
        gate.unlink()
    node.wait(lambda: len(node.tracks) >= 2, "two answers")
    assert [each.header for each in node.tracks] == [wire.header(first), wire.header(node.time)]
