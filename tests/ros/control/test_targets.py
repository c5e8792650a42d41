"""Starting and removing targets, by request and by an outside detector."""

import math

import cv2
import pytest
from std_msgs.msg import String

from ros import wire
from staging import scene, thing, walk

BOX, OTHER = (60, 90, 40, 40), (200, 40, 40, 40)
BLUE = thing(2, tint=(190, 90, 50))
PICTURE = scene((thing(), BOX), (BLUE, OTHER))


def test_each_box_of_a_request_is_answered_and_a_bad_one_spoils_no_other(node):
    node.step(PICTURE)
    boxes = {"a": BOX, "b": (math.nan, 0, 9, 9), "c": (900, 900, 40, 40), "d": OTHER}
    asked = [wire.detection(box, f"label {name}", id=name) for name, box in boxes.items()]
    asked[3].results = []
    node.publish("~/add", wire.detections(0, *asked))
    assert node.answer_to("a") == {"event": "added", "id": 1, "label": "label a", "request": "a"}
    assert "nan" in node.answer_to("b")["reason"]
    assert "320x240" in node.answer_to("c")["reason"]
    assert node.answer_to("d") == {"event": "added", "id": 2, "label": None, "request": "d"}
    assert node.event("started", id=1)["track"]["box"] == pytest.approx(BOX)
    assert node.step(PICTURE).ids == [1, 2]


def test_a_box_before_any_frame_is_refused_with_the_reason(node):
    assert "no frame" in node.add(BOX)["reason"]


def test_a_box_on_an_earlier_frame_catches_up(node):
    boxes = walk(16, step=(6, 0))
    for index, box in enumerate(boxes[:-1]):
        node.step(scene((thing(), box)), 5 + index / 30)
    assert node.add(boxes[2], time=5 + 2 / 30)["event"] == "added"
    assert node.step(scene((thing(), boxes[-1]))).is_on(boxes[-1], 0.8)


def test_a_box_on_a_frame_that_is_long_gone_is_refused(node):
    node.step(PICTURE, 50.0)
    assert "no recent frame" in node.add(BOX, time=20.0)["reason"]


def test_a_box_that_arrives_before_its_frame_waits_for_it(node):
    before, named = walk(2, step=(100, 0))
    node.step(scene((thing(), before)), 5.0)
    node.publish("~/add", wire.detections(5.03, wire.detection(named, id="early")))
    node.catch_up()
    node.step(scene((thing(), named)), 5.03)
    assert node.answer_to("early")["event"] == "added"
    moved = (named.x + 8, named.y, 40, 40)
    assert node.step(scene((thing(), moved))).is_on(moved, 0.8)


def test_a_photo_starts_a_target_that_is_lost_until_it_is_seen(node):
    photo = cv2.cvtColor(thing(), cv2.COLOR_BGR2RGB)
    node.publish("~/add_template", wire.image(photo, "rgb8", header=wire.header(0, "mug")))
    assert node.answer_to("mug") == {"event": "added", "id": 1, "label": "mug", "request": "mug"}
    assert node.step(scene()).state[0]["state"] == "lost"
    assert node.step_until(PICTURE, lambda answer: answer.ids).is_on(BOX)


def test_a_malformed_photo_is_refused_with_the_reason(node):
    node.publish("~/add_template", wire.image(thing(), height=99, header=wire.header(0, "cut")))
    assert "bytes" in node.answer_to("cut")["reason"]


def test_a_removed_id_is_gone_and_is_not_given_again(node):
    node.begin(PICTURE, BOX, OTHER)
    node.publish("~/remove", String(data="1"))
    node.event("removed", id=1)
    assert [record["id"] for record in node.step(PICTURE).state] == [2]
    assert node.add(BOX)["id"] == 3


def test_removing_what_is_no_targets_id_is_skipped_with_a_warning(node):
    node.begin(PICTURE, BOX)
    for text in ["77", "mug", "", "²"]:
        node.publish("~/remove", String(data=text))
    node.logged("WARN", "removal", "77")
    assert node.step(PICTURE).ids == [1]


def test_reset_forgets_every_target_and_ids_start_again(node):
    node.begin(PICTURE, BOX, OTHER)
    assert node.call("~/reset").success
    assert node.step(PICTURE).state == []
    assert node.add(OTHER)["id"] == 1


@pytest.mark.parametrize("delay", [-1, 0, 6], ids=["before their frame", "on time", "200 ms late"])
def test_detections_at_5_hz_give_one_id_that_never_jumps_back(node, delay):
    boxes, seen = walk(34, start=(4, 90), step=(8, 0)), []
    node.step(scene(), 4.9)
    for index, box in enumerate(boxes):
        named = index - (delay if delay >= 0 else 0)
        stamp, found = 5 + named / 30, wire.detection(boxes[named], "mug")
        due = named >= 0 and named % 6 == 0
        if due and delay < 0:
            node.detect(stamp, found)
        answer = node.step(scene((thing(), box)), 5 + index / 30)
        if due and delay >= 0:
            node.detect(stamp, found)
        seen += answer.state
    assert {(record["id"], record["label"]) for record in seen} == {(1, "mug")}
    lefts = [record["box"][0] for record in seen]
    assert lefts == sorted(lefts)
    assert answer.is_on(boxes[-1])


def test_bad_detections_among_good_ones_are_skipped_with_a_warning(node):
    bad = [wire.detection(box) for box in [(9, 9, 30, 0), (9, 9, -30, 30), (math.nan, 9, 30, 30)]]
    for _ in range(8):
        answer = node.step(PICTURE)
        node.detect(node.time, *bad, wire.detection(BOX))
    assert answer.ids == [1]
    assert answer.is_on(BOX)
    node.logged("WARN", "detection")


def test_detections_for_a_frame_that_is_long_gone_do_not_stop_the_frames(node):
    node.step(PICTURE, 500.0)
    node.add(BOX)
    for _ in range(5):
        node.detect(3.0, wire.detection(OTHER))
        assert node.step(PICTURE).ids == [1]


def test_detections_on_another_clock_are_reported(node):
    node.detect(2e9, wire.detection(BOX))
    node.step_until(PICTURE, lambda _: "2000000000" in node.log, "the warning")
    node.logged("WARN", "detections", "2000000000")


def test_detections_without_a_stamp_are_for_the_latest_frame(node):
    for _ in range(8):
        answer = node.step(PICTURE)
        node.detect(0, wire.detection(BOX))
    assert answer.ids == [1]
