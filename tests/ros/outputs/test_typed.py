"""The typed topics say what the JSON ones do."""

import json
import math

import numpy as np
import pytest
from keepsight_msgs.msg import Event, Target, TargetArray
from keepsight_msgs.srv import AddTarget
from std_msgs.msg import Header
from vision_msgs.msg import Point2D

from merging import returns_in_shade
from ros import wire
from ros.control.test_services import BOX, PICTURE, bbox, call, is_on
from ros.outputs.test_regions import DOOR, GATE, picture_at, walk
from ros.probe import STEP
from ros.world import test_depth
from ros.world.test_fixed_frame import next_on, xyz
from staging import backdrop
from tracker_core import Box, Mask, State, Track
from tracker_ros.outputs.typed import TypedOutputs

TRACK = Track(1, None, State.TRACKING, BOX, 0.0, (0, 0), np.eye(4), 1.0, None)


class Topic:
    def __init__(self, subscribers):
        self.get_subscription_count, self.sent = lambda: subscribers, []
        self.publish = self.sent.append


def targets_on(node, picture, condition=lambda message: message.targets):
    with node.listening("~/targets", TargetArray) as inbox:
        node.step_until(picture, lambda _: inbox and condition(inbox[-1]))
        answer = node.step(picture)
        node.wait(lambda: inbox[-1].header == answer.tracks.header, "the frame's targets")
    return inbox[-1].targets, answer.state


def events_of(node):
    inbox = node.listen("~/target_events", Event)
    node.client("~/add_target", AddTarget)  # the node then knows of the subscription too
    return inbox


def assert_agree(node, typed):
    node.catch_up()
    plain = [each for each in node.events if "request" not in each]
    node.wait(lambda: len(typed) == len(plain), "as many typed events")
    for event, record in zip(typed, plain, strict=True):
        assert event.kind == getattr(Event, record["event"].upper())
        assert (event.id, event.label or None) == (record["id"], record["label"])
        assert wire.seconds(event.stamp) == pytest.approx(record["time"], abs=1e-6)
        assert (event.into, event.region) == (record.get("into", 0), record.get("region", ""))
        assert event.inward == (record.get("direction") == "in")
        assert event.duration == (record.get("duration") or 0)
        assert event.target.id == record.get("track", {}).get("id", 0)


def test_targets_have_the_fields_of_the_state_and_include_lost_ones(node):
    node.step(picture_at(40))
    node.add((40, 100, 40, 40), "mug")
    walk(node, range(40, 70, 3))
    (target,), (record,) = targets_on(node, picture_at(70))
    x, y, width, height = record["box"]
    assert (target.id, target.label, target.state) == (1, "mug", Target.TRACKING)
    centre = target.box.center
    assert (centre.position.x, centre.position.y) == pytest.approx((x + width / 2, y + height / 2))
    assert (target.box.size_x, target.box.size_y, centre.theta) == (width, height, record["angle"])
    assert [target.velocity.x, target.velocity.y] == record["velocity"]
    assert target.covariance.reshape(4, 4).tolist() == record["covariance"]
    assert target.confidence == record["confidence"]
    assert (target.has_position, len(target.mask), target.in_doubt) == (False, 0, False)

    node.command("reject", id=1)
    (target,), _ = targets_on(node, backdrop())
    assert target.state == Target.LOST


def test_a_message_that_is_used_again_keeps_nothing_of_the_last_target():
    topic = Topic(subscribers=1)
    typed = TypedOutputs(lambda *_: topic)
    typed.begin_frame(Header(), (320, 240))
    doubted = Track(**vars(TRACK) | {"mask": Mask([[True]], BOX), "in_doubt": True})
    typed.publish_targets([doubted])
    (target,) = topic.sent[-1].targets
    assert (target.in_doubt, bytes(target.mask)) == (True, b"\xff" * 1600)
    assert math.isnan(target.occlusion)
    typed.publish_targets([TRACK])
    (target,) = topic.sent[-1].targets
    assert (target.in_doubt, len(target.mask), target.mask_region.width) == (False, 0, 0)


def test_no_message_is_made_without_a_subscriber():
    topic, unreadable = Topic(subscribers=0), object()
    typed = TypedOutputs(lambda *_: topic)
    typed.publish_targets([unreadable])
    typed.publish_change(unreadable)
    typed.publish_region_event(unreadable)
    assert topic.sent == []


@pytest.mark.slow
def test_depth_gives_a_position_in_the_cameras_frame(start):
    node = start()
    node.begin(test_depth.PICTURE, test_depth.BOX)
    depth = wire.image(test_depth.metres(), "32FC1")
    inbox = node.listen("~/targets", TargetArray)
    node.wait(
        lambda: test_depth.step_with(node, depth) and inbox and inbox[-1].targets[0].has_position
    )
    (target,) = inbox[-1].targets
    assert target.position.header.frame_id == wire.CAMERA_FRAME
    assert xyz(target.position.point) == pytest.approx(test_depth.POSITION, abs=0.03)
    assert math.isnan(target.world_velocity.x)

    for _ in range(8):  # depth stops
        node.step(test_depth.PICTURE, node.time + 0.2)
    node.wait(lambda: not inbox[-1].targets[0].has_position, "the old position to be dropped")


@pytest.mark.slow
def test_a_position_is_in_the_fixed_frame_where_there_is_one(start):
    node = start({"target_frame": "odom", "heights": "[mug=0.4]"})
    picture = picture_at(140)
    node.step(picture)
    node.add((140, 100, 40, 40), "mug")
    (target,) = next_on(
        node, "~/targets", TargetArray, lambda m: m.targets[0].has_position, None, picture, True
    ).targets
    assert target.position.header.frame_id == "odom"
    assert xyz(target.position.point) == pytest.approx((10, 23, 1), abs=0.15)
    assert xyz(target.world_velocity) == pytest.approx((0, 0, 0), abs=0.3)
    assert min(np.linalg.eigvalsh(target.position_covariance.reshape(3, 3))) > 0
    assert call(node, "list_targets").targets[0].has_position


@pytest.mark.slow
def test_events_of_targets_and_of_regions_are_typed(start):
    node = start({"zones": json.dumps([DOOR]), "lines": json.dumps([GATE])})
    typed = events_of(node)
    node.step(picture_at(40))
    node.add((40, 100, 40, 40), "mug")
    walk(node, range(40, 250, 4))
    call(node, "remove_target", id=1)
    assert_agree(node, typed)
    kinds = [Event.STARTED, Event.ENTERED, Event.CROSSED, Event.LEFT, Event.REMOVED]
    assert [each.kind for each in typed] == kinds


@pytest.mark.slow
def test_a_merge_names_the_id_that_goes_on(start):
    node = start()
    typed = events_of(node)
    for picture, boxes in returns_in_shade():
        node.detect(node.time + STEP, *map(wire.detection, boxes))
        node.step(picture)
    assert_agree(node, typed)
    assert [(each.id, each.into) for each in typed if each.kind == Event.MERGED] == [(2, 1)]


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["learned", "precise"])
def test_under_a_learned_preset_a_target_is_tracked_lost_and_found(start, models, preset):
    node = start({"preset": preset})
    typed = events_of(node)
    node.step(picture_at(40))
    assert call(node, "add_target", box=bbox((40, 100, 40, 40))).success
    walk(node, range(40, 100, 3))
    (target,), _ = targets_on(node, picture_at(100))
    assert is_on(target, Box(100, 100, 40, 40))
    node.step_until(backdrop(), lambda answer: answer.state[0]["state"] == "lost")
    node.step_until(picture_at(220), lambda answer: answer.is_on((220, 100, 40, 40)))
    assert_agree(node, typed)
    assert [each.kind for each in typed] == [Event.STARTED, Event.LOST, Event.FOUND]
    assert node.process.stop() == 0
    assert "Traceback" not in node.log


@pytest.mark.slow
def test_a_point_gives_a_target_with_its_mask(start, models):
    node = start({"preset": "precise"})
    node.step(PICTURE)
    point = Point2D(x=80.0, y=110.0)
    assert is_on(call(node, "add_target", by=AddTarget.Request.BY_POINT, point=point).target, BOX)
    (target,), _ = targets_on(node, PICTURE, lambda message: message.targets[0].mask)
    region, picture = target.mask_region, np.zeros((240, 320), bool)
    part = np.reshape(target.mask, (region.height, region.width))
    picture[region.y_offset :, region.x_offset :][: region.height, : region.width] = part == 255
    assert Mask(picture).box.iou(BOX) > 0.8
