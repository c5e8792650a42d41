"""`keepsight track --depth-topic` puts a bag's targets where the pinhole model says they are."""

import csv
import io
import json
import os
import signal

import numpy as np
import pytest

from media.bag_writing import camera_info, png, raw, write_bag
from staging import SIZE, scene, thing, walk
from tracker_app.commands.track import run
from tracker_app.formats.boxes import parse_box, read_boxes
from tracker_app.formats.detection_files import read_detections
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.footage import Footage
from tracker_app.running.targets import Targets
from tracker_core import InvalidInput

IMAGE, DEPTH, INFO = (
    "/camera/color/image_raw",
    "/camera/depth/image_raw",
    "/camera/color/camera_info",
)
K, P = (300, 320, 150, 125), (250, 260, 170, 110)
RATE, RANGE = 10, 2.0
PATH = walk(12, step=(4.0, 2.0))
BOX = ",".join(map(str, PATH[0]))
METRIC = ["position", "velocity_3d", "covariance_3d"]


def entries(image=IMAGE, depth=DEPTH, info=INFO, k=K, form=raw, first_depth=0):
    """A thing that crosses the view at a constant range, before a wall."""
    for index, box in enumerate(PATH):
        stamp, (x, y, width, height) = 100 + index / RATE, map(round, box)
        millimetres = np.full(SIZE[::-1], 5000, np.uint16)
        millimetres[y : y + height, x : x + width] = RANGE * 1000
        yield form(image, scene((thing(), box)), stamp)
        if index >= first_depth:
            yield form(depth, millimetres, stamp + 0.02)
        if info:
            yield camera_info(info, SIZE, k, stamp, p=P if any(k) else k)


def pinhole(box, camera=K):
    """CameraInfo counts from the first pixel's centre, and a box from its corner."""
    (u, v), (fx, fy, cx, cy) = box.center, camera
    return [(u - 0.5 - cx) * RANGE / fx, (v - 0.5 - cy) * RANGE / fy, RANGE]


def tracked(bag, name="tracks.jsonl", **flags):
    output = bag.parent / name
    footage = Footage(str(bag), **{"depth_topic": DEPTH} | flags)
    run(footage, Targets([parse_box(BOX)]), TrackerChoices(), output, None)
    return output


def records(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def check_positions(rows, camera=K):
    expected = [pinhole(box, camera) for box in PATH]
    np.testing.assert_allclose([row["position"] for row in rows], expected, atol=0.015)
    np.testing.assert_allclose(rows[0]["position"], expected[0], atol=1e-5)
    velocity = np.subtract(expected[1], expected[0]) * RATE
    np.testing.assert_allclose(rows[-1]["velocity_3d"], velocity, atol=0.04)


def test_the_command_adds_3d_fields_and_changes_no_other(keepsight, tmp_path):
    track = "track", write_bag(tmp_path / "run", entries()), "--topic", IMAGE, "--box", BOX
    done = keepsight.succeeds(*track, "--depth-topic", DEPTH, "-o", "3d.jsonl")
    keepsight.succeeds(*track, "-o", "2d.jsonl")
    rows, flat = records(tmp_path / "3d.jsonl"), records(tmp_path / "2d.jsonl")
    check_positions(rows)
    assert "warning" not in done.stderr
    assert [{key: row[key] for key in row if key not in METRIC} for row in rows] == flat
    assert np.linalg.eigvalsh(rows[-1]["covariance_3d"]).clip(0).nonzero()[0].size == 6


@pytest.mark.parametrize(
    ("container", "compression"), [("bag", None), ("db3", "FILE"), ("mcap", "MESSAGE")]
)
def test_compressed_topics_find_their_calibration(tmp_path, container, compression):
    depth = f"{DEPTH}/compressedDepth"
    messages = entries(f"{IMAGE}/compressed", depth, form=png)
    bag = write_bag(tmp_path / "run", messages, container, compression)
    check_positions(records(tracked(bag, depth_topic=depth)))


def test_a_rectified_image_is_measured_by_p_from_the_named_topic(tmp_path):
    bag = write_bag(tmp_path / "run", entries("/left/image_rect", info="/lens"), "mcap")
    check_positions(records(tracked(bag / "run.mcap", info_topic="lens")), P)


def test_an_excerpt_keeps_each_frame_with_its_depth(tmp_path):
    bag = write_bag(tmp_path / "run", entries(first_depth=2))
    rows = records(tracked(bag, start="2", end="3", frame_rate=1))
    assert [[row[key] is None for key in METRIC] for row in rows] == [[True] * 3, [False] * 3]


def test_csv_gains_six_columns_and_still_reads_back(tmp_path, caplog):
    bag = write_bag(tmp_path / "run", entries(first_depth=1))
    path = tracked(bag, "3d.csv")
    assert "1 of 12 frames had no depth" in caplog.text
    header, first, *_, last = table = list(csv.reader(io.StringIO(path.read_text())))
    flat = tracked(bag, "2d.csv", topic=IMAGE, depth_topic=None).read_text()
    assert [",".join(row[:10]) for row in table] == flat.splitlines()
    assert header[10:] == ["x_m", "y_m", "z_m", "vx_mps", "vy_mps", "vz_mps"]
    assert first[10:] == [""] * 6
    assert list(map(float, last[10:13])) == pytest.approx(pinhole(PATH[-1]), abs=0.015)
    caplog.clear()
    assert read_boxes(path)[0].box == read_detections(path)[0].detections[0].box == PATH[0]
    assert not caplog.messages


@pytest.mark.parametrize(
    ("written", "flags", "cause"),
    [
        ({}, {"depth_topic": "/wrong"}, rf"no images on /wrong.*{DEPTH} \(12\)"),
        ({}, {"topic": "/wrong"}, "no images on /wrong"),
        ({}, {"depth_topic": IMAGE}, f"no depth on {IMAGE}: 'bgr8' is a colour picture"),
        ({}, {"info_topic": DEPTH}, f"no CameraInfo on {DEPTH}.*{INFO}"),
        ({"info": "/lens"}, {}, rf"no CameraInfo on {INFO}.*--camera-info-topic: /lens \(12\)"),
        ({"info": None}, {}, "no CameraInfo.*none at all"),
        ({"k": (0, 0, 0, 0)}, {}, f"{INFO}: the camera is not calibrated"),
        ({}, {"name": "tracks.txt"}, r"MOTChallenge text has no columns.*\.csv or \.jsonl"),
    ],
)
def test_a_mistake_is_named_before_any_output_is_opened(tmp_path, written, flags, cause):
    bag = write_bag(tmp_path / "run", entries(**written))
    with pytest.raises(InvalidInput, match=cause):
        tracked(bag, **flags)
    assert list(tmp_path.iterdir()) == [bag]


def test_depth_needs_a_bag_and_a_calibration_needs_depth(keepsight, clip):
    track = "track", clip.video, "--box", BOX
    assert "is not a bag" in keepsight.refuses(*track, "--depth-topic", DEPTH)
    assert "needs --depth-topic" in keepsight.refuses(*track, "--camera-info-topic", INFO)


def test_sigterm_before_the_first_frame_leaves_no_unpacked_bag(keepsight, tmp_path):
    bag = write_bag(tmp_path / "run", entries(), "db3", "FILE")
    (scratch := tmp_path / "scratch").mkdir()
    (tmp_path / "sitecustomize.py").write_text(
        "import shutil, signal\n"
        "shutil.copyfileobj = lambda *_: signal.raise_signal(signal.SIGTERM)\n"
    )
    env = os.environ | {"TMPDIR": str(scratch), "PYTHONPATH": str(tmp_path)}
    done = keepsight.run("track", bag, "--topic", IMAGE, "--box", BOX, env=env)
    assert (done.returncode, done.stderr) == (128 + signal.SIGTERM, "")
    assert not list(scratch.glob("keepsight*"))
