"""What the node publishes for each frame."""

import json
import math

import cv2
import numpy as np
import pytest
from sensor_msgs.msg import Image

from ros import wire
from staging import backdrop, scene, thing, walk
from tracker_app.evaluation.single import find_sequences
from tracker_core import Tracker
from tracker_media.sources import open_source

BOX = (60, 90, 40, 40)
PICTURE = scene((thing(), BOX))


def test_a_frame_is_answered_with_its_own_header_even_without_targets(node):
    answer = node.step(PICTURE, time=1_700_000_000.25)
    assert answer.tracks.header == answer.predicted.header == wire.header(1_700_000_000.25)
    assert (answer.ids, answer.predicted.detections, answer.state) == ([], [], [])


def test_a_visible_target_has_its_centre_id_label_and_confidence(node):
    node.step(PICTURE)
    node.add(BOX, 'mug "1"')
    answer = node.step(scene((thing(), (63, 91, 40, 40))))
    (found,), (record,) = answer.tracks.detections, answer.state
    centre, hypothesis = found.bbox.center.position, found.results[0].hypothesis
    assert (centre.x, centre.y) == pytest.approx((83, 111), abs=1.5)
    assert (found.id, hypothesis.class_id, found.header) == ("1", 'mug "1"', answer.tracks.header)
    assert hypothesis.score == record["confidence"] > 0.5
    assert answer.predicted.detections == []


def test_a_real_sequence_in_lock_step_gives_the_records_of_the_library(node, shared_data):
    (sequence,) = find_sequences([shared_data / "single" / "Crossing"])
    tracker, visible, frames = Tracker(), 0, []
    for number, shot in enumerate(open_source(sequence.footage)):
        answer = node.step(shot.image, 10 + shot.time)
        tracks = tracker.update(shot.image, wire.seconds(answer.tracks.header.stamp))
        if number == 0:
            node.add(sequence.truth[0], "walker")
            tracker.add(sequence.truth[0], label="walker")
            continue
        (record,), (track,) = answer.state, tracks
        assert record.pop("time") == pytest.approx(10 + shot.time)
        frames.append(record.pop("frame"))
        assert record == json.loads(json.dumps(track.as_dict() | {"spawned": False}))
        for found in answer.tracks.detections:
            assert wire.box_of(found) == pytest.approx(track.box)
            visible += 1
    assert visible > 100
    assert set(np.diff(frames)) == {1}


def test_a_hidden_target_is_predicted_then_lost_then_found_under_its_id(node):
    node.begin(PICTURE, BOX)
    node.step(PICTURE)
    hidden = node.step_until(backdrop(), lambda answer: not answer.ids)
    assert wire.ids_of(hidden.predicted) == ["1"]
    assert hidden.state[0]["state"] == "occluded"

    lost = node.step_until(backdrop(), lambda answer: answer.state[0]["state"] == "lost")
    assert lost.predicted.detections == lost.tracks.detections == []
    assert node.event("lost", id=1)["time"] == pytest.approx(lost.state[0]["time"])

    elsewhere = (220, 40, 40, 40)
    back = node.step_until(scene((thing(), elsewhere)), lambda answer: answer.ids)
    assert back.ids == [1]
    assert back.is_on(elsewhere)
    assert node.event("found", id=1)["track"]["state"] == "tracking"


def test_a_turned_target_has_a_counter_clockwise_theta(node):
    picture = scene((thing(size=(90, 90)), (115, 75, 90, 90)))
    assert node.set("motion", "em-affine").successful
    try:
        node.begin(picture, (115, 75, 90, 90))
    finally:
        node.set("motion", "")
    for degrees in range(2, 22, 2):  # OpenCV's positive angles are counter-clockwise
        turn = cv2.getRotationMatrix2D((160, 120), degrees, 1)
        answer = node.step(cv2.warpAffine(picture, turn, (320, 240)))
    assert answer.tracks.detections[0].bbox.center.theta == pytest.approx(math.radians(20), abs=0.1)


@pytest.mark.parametrize(
    "stamp",
    [
        pytest.param(lambda i: 5 + i // 3 / 10, id="repeated"),
        pytest.param(lambda i: 0, id="all zero"),
        pytest.param(lambda i: 5 + i / 30 - (0, 0.053, 0, 0, 0.128)[i % 5], id="out of order"),
        pytest.param(lambda i: 5 + i % 9 / 30, id="a loop of 0.3 s"),
    ],
)
def test_every_frame_is_answered_and_the_id_survives_whatever_the_stamps(node, stamp):
    first, *later = walk(30)
    node.step(scene((thing(), first)), stamp(0))
    node.add(first)
    for index, box in enumerate(later, 1):
        answer = node.step(scene((thing(), box)), stamp(index))
        assert answer.tracks.header == wire.header(stamp(index))
        assert answer.ids == [1]
        assert answer.is_on(box)


def test_velocity_comes_from_the_stamps_when_frames_are_dropped_in_bursts(node):
    boxes = walk(60)
    node.step(scene((thing(), boxes[0])), 5.0)
    node.add(boxes[0])
    for index in (index for index in range(1, 60) if index // 4 % 2 == 0):
        answer = node.step(scene((thing(), boxes[index])), 5 + index / 30)
        assert answer.ids == [1]
    assert answer.state[0]["velocity"] == pytest.approx((60, 15), abs=10)


@pytest.mark.parametrize("rate", [5, 30, 60])
def test_a_target_is_lost_after_the_same_seconds_at_any_frame_rate(node, rate):
    node.step(PICTURE, 5.0)
    node.add(BOX)
    for index in range(1, round(1.5 * rate)):
        node.step(backdrop(), 5 + index / rate)
    assert node.event("lost")["time"] == pytest.approx(6.0, abs=1.01 / rate)


def test_the_debug_image_shows_the_target_on_the_frame(node):
    node.begin(PICTURE, BOX)
    with node.listening("~/debug_image", Image) as pictures:
        answer = node.step_until(PICTURE, lambda _: pictures)
    drawn = pictures[0]
    assert (drawn.encoding, drawn.header.frame_id) == ("bgr8", answer.tracks.header.frame_id)
    changed = (wire.pixels_of(drawn) != PICTURE).any(axis=2)
    assert changed[90:130, 58:62].any(axis=1).mean() > 0.9  # the box's left side
    assert not np.any(changed[150:])


def test_diagnostics_give_rates_latency_drops_and_each_targets_state(node):
    node.begin(PICTURE, BOX)
    assert node.add((200, 40, 40, 40), "wall")["id"] == 2
    covered = scene((thing(), BOX), (thing(5, tint=(0, 250, 0)), (180, 20, 80, 80)))

    def is_reported(_):
        # After a stall, one report may span no frame at all.
        health = node.health()
        rates = [float(health.get(f"{side} rate (Hz)", 0)) for side in ("input", "output")]
        return health.get("2 wall") == "lost" and min(rates) > 0

    node.step_until(covered, is_reported, "the loss and both rates in the diagnostics")
    health = node.health()
    assert health["1"] == "tracking"
    assert float(health["latency (ms)"]) > float(health["tracker (ms)"]) > 0
    assert int(health["frames dropped"]) < int(health["frames processed"])
