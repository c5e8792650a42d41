"""The typed services answer with the target or the reason."""

import math
from pathlib import Path

import pytest
from keepsight_msgs.msg import Target
from keepsight_msgs.srv import AddTarget, ChangeTarget, CorrectTarget, ListTargets, RelabelTarget

from ros import sluggish, wire
from ros.test_lifecycle import change
from staging import scene, thing
from tracker_core import Box

BOX, OTHER = Box(60, 90, 40, 40), Box(200, 40, 40, 40)
BLUE = thing(2, tint=(190, 90, 50))
PICTURE = scene((thing(), BOX), (BLUE, OTHER))
DROPPED = "frames dropped"
SERVICES = {
    "add_target": AddTarget,
    "keep_target": ChangeTarget,
    "correct_target": CorrectTarget,
    "reject_target": ChangeTarget,
    "relabel_target": RelabelTarget,
    "remove_target": ChangeTarget,
    "list_targets": ListTargets,
}


def call(node, name, **fields):
    return node.call(f"~/{name}", SERVICES[name], **fields)


def bbox(box):
    return wire.detection(box).bbox


def is_on(target, box):
    centre, width, height = target.box.center.position, target.box.size_x, target.box.size_y
    return Box.around(centre.x, centre.y, width, height).iou(box) > 0.6


def ask_ahead(node, box, time):
    """Another client asks for a target on a frame that may be yet to come."""
    client = node.client("~/add_target", AddTarget)
    return client.call_async(AddTarget.Request(box=bbox(box), stamp=wire.header(time).stamp))


def test_a_target_is_added_changed_listed_and_removed(node):
    node.step(PICTURE)
    added = call(node, "add_target", box=bbox(BOX), label="mug")
    assert (added.success, added.message) == (True, "")
    assert (added.target.id, added.target.label, added.target.state) == (1, "mug", Target.TRACKING)
    assert is_on(added.target, BOX)

    assert call(node, "relabel_target", id=1, label="tasse à café").target.label == "tasse à café"
    assert is_on(call(node, "correct_target", id=1, box=bbox(OTHER)).target, OTHER)
    assert node.step(PICTURE).is_on(OTHER)
    assert call(node, "reject_target", id=1).target.state == Target.LOST

    listed = call(node, "list_targets")
    assert listed.header == wire.header(node.time)
    assert [(each.id, each.label) for each in listed.targets] == [(1, "tasse à café")]
    assert call(node, "remove_target", id=1).target.label == "tasse à café"
    listed = call(node, "list_targets")
    assert (listed.success, listed.targets) == (True, [])


def test_a_photo_is_lost_until_it_is_found(node):
    node.step(PICTURE)
    photo = wire.jpeg(PICTURE[40:80, 200:240])
    added = call(node, "add_target", by=AddTarget.Request.BY_PHOTO, photo=photo, label="blue")
    assert (added.target.label, added.target.state) == ("blue", Target.LOST)
    node.step_until(PICTURE, lambda answer: answer.is_on(OTHER))


def test_a_detected_target_is_kept(node):
    def detected():
        node.detect(node.time + 1 / 30, wire.detection(BOX))
        return node.step(PICTURE).ids

    (id,) = node.wait(detected)
    assert call(node, "list_targets").targets[0].spawned
    kept = call(node, "keep_target", id=id)
    assert (kept.success, kept.target.id, kept.target.spawned) == (True, id, False)


@pytest.mark.parametrize("name", ["keep", "correct", "reject", "relabel", "remove"])
def test_an_unknown_id_gets_the_same_reason_as_its_command(node, name):
    node.step(PICTURE)
    typed, plain = ({"box": bbox(BOX)}, {"box": BOX}) if name == "correct" else ({}, {})
    answer = call(node, f"{name}_target", id=999, **typed)
    assert (answer.success, answer.target.id) == (False, 0)
    assert "999" in answer.message
    assert answer.message == node.command(name, id=999, **plain)["reason"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "box"),
        ({"box": bbox((math.nan, 0, 40, 40))}, "box"),
        ({"box": bbox((900, 900, 40, 40))}, "inside the frame"),
        ({"box": bbox(BOX), "preset": "fastest"}, "fastest"),
        ({"box": bbox(BOX), "stamp": wire.header(1).stamp}, "frame"),
        ({"by": 7}, "BY_BOX"),
        ({"by": 1}, "preset precise"),
        ({"by": 2}, "empty"),
        ({"by": 2, "photo": wire.compressed(b"not a photo", "jpg")}, "not JPEG"),
    ],
)
def test_a_malformed_request_is_told_why_and_frames_go_on(node, fields, cause):
    node.step(PICTURE)
    answer = call(node, "add_target", **fields)
    assert not answer.success
    assert cause in answer.message
    assert node.step(PICTURE).state == []


@pytest.mark.parametrize("label", ["\ud800", "a\0b"])
def test_a_label_that_no_ros_string_can_hold_stops_neither_frames_nor_services(node, label):
    node.begin(PICTURE, BOX)
    node.command("relabel", id=1, label=label)
    assert [each.id for each in call(node, "list_targets").targets] == [1]
    assert node.step(PICTURE).ids == [1]


def test_a_call_that_waits_for_its_frame_holds_up_neither_frames_nor_other_clients(node):
    node.step(PICTURE)
    call(node, "add_target")  # so that discovery takes none of the waiting call's time
    later = node.time + 0.5
    waiting = ask_ahead(node, BOX, later)
    assert call(node, "add_target", box=bbox(OTHER)).target.id == 1
    assert node.step(PICTURE).ids == [1]
    assert not waiting.done()
    node.step(PICTURE, later)
    target = node.wait(waiting.result).target
    assert target.id == 2
    assert is_on(target, BOX)


def test_of_two_clients_that_remove_one_target_one_succeeds(node):
    node.begin(PICTURE, BOX)
    clients = [node.client("~/remove_target", ChangeTarget) for _ in range(2)]
    calls = [client.call_async(ChangeTarget.Request(id=1)) for client in clients]
    answers = [node.wait(each.result) for each in calls]
    told = sorted((each.success, bool(each.message)) for each in answers)
    assert told == [(False, True), (True, False)]


@pytest.mark.slow
def test_frames_are_taken_while_a_call_waits_for_a_busy_tracker(start, tmp_path):
    gate = tmp_path / "gate"
    node = start({"detector": "sluggish"}, environment=sluggish.environment(gate))
    node.begin(PICTURE, BOX)
    client = node.client("~/list_targets", ListTargets)
    gate.touch()
    try:
        node.send(PICTURE)
        node.wait(gate.read_text, "the tracker to stall")
        waiting = client.call_async(ListTargets.Request())
        node.insist(lambda: node.send(PICTURE), lambda: int(node.health().get(DROPPED, 0)) > 3)
        assert not waiting.done()
    finally:
        gate.unlink()
    assert [each.id for each in node.wait(waiting.result).targets] == [1]


@pytest.mark.slow
def test_every_call_is_answered_in_every_state_of_the_node(start):
    node = start({"autostart": False}, ready=False)

    def reasons():
        return {(a.success, a.message) for name in SERVICES for a in [call(node, name)]}

    assert reasons() == {(False, "the node is not configured")}
    assert change(node, "configure")
    assert reasons() == {(False, "the node is not active")}
    assert change(node, "activate")
    assert call(node, "add_target", box=bbox(BOX)).message == "no frame has arrived"

    waiting = ask_ahead(node, BOX, 500.0)
    call(node, "add_target", by=7)  # calls of one service are taken in order
    assert change(node, "deactivate")
    assert "deactivated" in node.wait(waiting.result).message
    assert reasons() == {(False, "the node is not active")}

    assert change(node, "activate")
    ask_ahead(node, BOX, 500.0)
    call(node, "add_target", by=7)
    assert node.process.stop() == 0
    assert "Traceback" not in node.log


@pytest.mark.slow
def test_without_the_package_the_node_says_so_once_and_works_as_before(start, tmp_path):
    Path(tmp_path, "keepsight_msgs.py").write_text("raise ModuleNotFoundError(name=__name__)")
    node = start(environment={"PYTHONPATH": str(tmp_path)})
    for transition in ("deactivate", "cleanup", "configure", "activate"):
        assert change(node, transition)
    node.connect()
    node.step(PICTURE)
    assert node.command("add", box=BOX)["id"] == 1
    assert node.step(PICTURE).is_on(BOX)
    (line,) = [each for each in node.log.splitlines() if "keepsight_msgs" in each]
    assert "colcon build --base-paths" in line
    assert "Traceback" not in node.log
