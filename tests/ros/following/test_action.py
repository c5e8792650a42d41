"""Following over DDS, with a real action client and no fixed frame."""

import json
import math
import os
import signal

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Vector3Stamped
from keepsight_msgs.action import Follow
from keepsight_msgs.msg import FollowStatus
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rclpy.action import ActionClient
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import String
from vision_msgs.msg import Point2D

from benchmarks.following.loop import LATCHED
from ros import wire
from staging import scene, thing
from tracker_media.drawing import LEADING

Goal, Result = Follow.Goal, Follow.Result
SMALL, LARGE = (60, 60, 40, 40), (210, 90, 60, 60)
DOG, PERSON = thing(), thing(2, tint=(190, 90, 50))
BOTH, DOG_ALONE = scene((DOG, SMALL), (PERSON, LARGE)), scene((DOG, SMALL))
INFO = CameraInfo(width=320, height=240, k=np.float64([300, 0, 159.5, 0, 300, 119.5, 0, 0, 1]))


class Asked:
    """One goal, from a client of its own."""

    def __init__(self, node, wait=True, **fields):
        self.node, self.feedback, self.goal = node, [], Goal(**fields)
        self.client = ActionClient(node.node, Follow, "keepsight/follow")
        node.wait(self.client.server_is_ready, "the action")
        node._be_discovered()
        if wait:
            self.send().accepted()

    def send(self):
        hear = self.feedback.append
        self.sent = self.client.send_goal_async(self.goal, lambda m: hear(m.feedback.status))
        return self

    def accepted(self):
        self.node.wait(self.sent.done, "the goal's acceptance")
        self.answer = self.sent.result().get_result_async()

    def until(self, picture, condition):
        self.feedback.clear()
        self.node.step_until(picture, lambda _: any(map(condition, self.feedback)), "feedback")
        return next(filter(condition, self.feedback))

    def leads(self, picture=BOTH):
        return self.until(picture, lambda status: status.leading)

    def result(self, picture=None):
        if picture is not None:
            self.node.step_until(picture, lambda _: self.answer.done(), "the result")
        self.node.wait(self.answer.done, "the result")
        return self.answer.result().result


def staged(node):
    node.publish("camera_info", INFO)
    node.step(BOTH)
    assert [node.add(SMALL, "dog")["id"], node.add(LARGE, "person")["id"]] == [1, 2]
    return node


@pytest.fixture(scope="module")
def own_node(start_for_module):
    node = start_for_module()
    node.follow_states = []
    hear = node.follow_states.append
    topic = "keepsight/follow_state"
    node.node.create_subscription(String, topic, lambda m: hear(json.loads(m.data)), LATCHED)
    assert node.wait(lambda: node.follow_states)[0]["id"] is None
    return node


@pytest.fixture
def node(own_node):
    assert own_node.set("follow", "").successful
    own_node.reset()
    yield staged(own_node)
    assert "Traceback" not in own_node.log


@pytest.mark.parametrize(
    ("fields", "id"),
    [
        ({"by": Goal.BY_ID, "id": 1}, 1),
        ({"by": Goal.BY_LABEL, "label": "dog"}, 1),
        ({"by": Goal.BY_NEAREST}, 2),
        ({"by": Goal.BY_POINT, "point": Point2D(x=70.0, y=70.0)}, 1),
    ],
)
def test_a_goal_chooses_its_target_and_can_be_cancelled(node, fields, id):
    asked = Asked(node, **fields)
    assert asked.leads().id == id
    asked.sent.result().cancel_goal_async()
    assert (asked.result().reason, asked.result().id) == (Result.CANCELLED, id)
    assert asked.answer.result().status == GoalStatus.STATUS_CANCELED


def test_the_calibration_alone_gives_an_aim_and_the_picture_marks_the_target(node):
    asked = Asked(node, by=Goal.BY_ID, id=1)
    status, ray = asked.leads(), np.array([-80, -40, 300]) / math.hypot(80, 40, 300)
    assert (status.label, status.state) == ("dog", FollowStatus.TRACKING)
    expected = math.atan2(80, 300), math.asin(-ray[1])
    assert (status.azimuth, status.elevation) == pytest.approx(expected, abs=0.005)
    assert math.isnan(status.range)
    with (
        node.listening("~/aim", Vector3Stamped) as aims,
        node.listening("~/debug_image", Image) as pictures,
        node.listening("~/follow_status", FollowStatus) as typed,
    ):
        node.step_until(BOTH, lambda _: aims and pictures and typed)
    aim = aims[0].vector
    assert (aim.x, aim.y, aim.z) == pytest.approx(ray, abs=0.005)
    assert aims[0].header.frame_id == typed[-1].header.frame_id == wire.CAMERA_FRAME
    marked = np.argwhere((wire.pixels_of(pictures[0]) == LEADING).all(axis=2))
    assert marked.mean(axis=0) == pytest.approx((80, 80), abs=12)


def test_a_photo_is_searched_for_and_followed(node):
    node.command("remove", id=2)
    asked = Asked(node, by=Goal.BY_PHOTO, photo=wire.jpeg(BOTH[90:150, 210:270]), label="Ann")
    status = asked.leads()
    assert (status.id, status.label) == (3, "Ann")
    assert status.azimuth == pytest.approx(-math.atan2(80, 300), abs=0.02)


def test_a_detected_target_is_kept_and_so_is_found_without_the_detector(node):
    node.reset()
    asked = Asked(node, by=Goal.BY_LABEL, label="person")
    while not any(each.leading for each in asked.feedback):
        assert len(asked.feedback) < 100
        node.detect(node.time + 1 / 30, wire.detection(LARGE, "person"))
        node.step(BOTH)
    assert not asked.until(DOG_ALONE, lambda status: status.state == status.LOST).leading
    assert asked.leads().id == 1


def test_a_lost_target_ends_the_goal_unless_another_may_be_chosen(node):
    asked = Asked(node, by=Goal.BY_NEAREST, patience=0.3)
    asked.leads()
    result = asked.result(DOG_ALONE)
    assert (result.reason, result.id) == (Result.LOST, 2)
    assert {each.id for each in asked.feedback if each.leading} == {2}

    node.step_until(BOTH, lambda answer: answer.ids == [1, 2])
    asked = Asked(node, by=Goal.BY_NEAREST, patience=0.3, may_switch=True)
    assert asked.leads().id == 2
    asked.until(DOG_ALONE, lambda status: status.id == 1 and status.leading)


def test_the_time_runs_out_when_no_frames_come(node):
    asked = Asked(node, by=Goal.BY_ID, id=1, patience=0.2)
    asked.leads()
    assert asked.result().reason == Result.LOST
    assert "no frames" in asked.result().message


def test_a_label_that_nothing_has_ends_the_goal(node):
    result = Asked(node, by=Goal.BY_LABEL, label="persn", patience=0.0).result(BOTH)
    assert (result.reason, result.id) == (Result.NOTHING_MATCHED, 0)
    assert "'person'" in result.message


def test_a_goal_that_cannot_be_served_says_why_and_disturbs_nothing(node):
    running = Asked(node, by=Goal.BY_ID, id=1)
    for fields, reason, cause in [
        ({"by": 9}, Result.REFUSED, "BY_"),
        ({}, Result.REFUSED, "needs an id"),
        ({"by": Goal.BY_LABEL}, Result.REFUSED, "needs a label"),
        ({"by": Goal.BY_NEAREST, "patience": -1.0}, Result.REFUSED, "0 s or more"),
        ({"by": Goal.BY_POINT, "point": Point2D(x=math.nan)}, Result.REFUSED, "finite"),
        ({"by": Goal.BY_PHOTO, "photo": wire.compressed(b"junk", "jpg")}, Result.REFUSED, "decod"),
        ({"id": 999}, Result.NOTHING_MATCHED, "no target 999"),
        ({"by": Goal.BY_POINT}, Result.NOTHING_MATCHED, "(0, 0)"),
    ]:
        result = Asked(node, **fields).result()
        assert (result.reason, cause in result.message) == (reason, True), result
        assert running.leads().id == 1


def test_of_two_clients_at_once_one_is_replaced_and_the_parameter_replaces_the_other(node):
    both = [Asked(node, wait=False, by=Goal.BY_ID, id=id) for id in (1, 2)]
    for asked in [each.send() for each in both]:
        asked.accepted()
    node.step_until(BOTH, lambda _: any(each.answer.done() for each in both))
    first, second = sorted(both, key=lambda each: not each.answer.done())
    assert first.result().reason == Result.REPLACED
    assert second.leads().id == second.goal.id
    assert node.set("follow", "").successful
    assert second.result().reason == Result.REPLACED


def test_a_removal_and_a_reset_end_the_goal(node):
    asked = Asked(node, by=Goal.BY_ID, id=2)
    asked.leads()
    node.command("remove", id=2)
    assert (asked.result().reason, asked.result().id) == (Result.REMOVED, 2)
    asked = Asked(node, by=Goal.BY_NEAREST, may_switch=True)
    asked.leads()
    node.reset()
    assert (asked.result().reason, asked.result().message) == (Result.REMOVED, "the node was reset")


@pytest.mark.parametrize(("wish", "cause"), [(999, "no target 999"), ("persn", "'persn'")])
def test_the_parameter_warns_while_nothing_matches(node, wish, cause):
    def summary():
        return node.diagnostics[-1].status[0] if node.diagnostics else DiagnosticStatus()

    assert node.set("follow", wish).successful
    node.step_until(BOTH, lambda _: cause in summary().message, "the warning")
    assert summary().level == DiagnosticStatus.WARN
    node.logged("WARN", "nothing matches", cause)
    assert (node.follow_states[-1]["id"], node.follow_states[-1]["leading"]) == (None, False)

    assert node.set("follow", "person").successful
    node.step_until(BOTH, lambda _: "follow" not in summary().message, "the warning's end")
    node.step_until(BOTH, lambda _: node.follow_states[-1]["leading"])
    assert node.follow_states[-1] == {
        "id": 2,
        "label": "person",
        "state": "tracking",
        "in_doubt": False,
        "leading": True,
        "azimuth": pytest.approx(-math.atan2(80, 300), abs=0.005),
        "elevation": pytest.approx(0, abs=0.005),
        "range": None,
        "message": "following target 2",
    }


def test_heights_give_the_nearest_and_its_range_without_a_fixed_frame(start):
    node = staged(start({"heights": "[dog=0.3,person=1.7]"}))
    status = Asked(node, by=Goal.BY_NEAREST).leads()
    assert (status.id, status.range) == (1, pytest.approx(2.35, abs=0.15))


def test_deactivation_and_a_signal_end_the_goal_and_an_inactive_node_says_so(start):
    def change(name):
        return node.call("~/change_state", ChangeState, transition=Transition(label=name)).success

    node = staged(start())
    asked = Asked(node, by=Goal.BY_ID, id=1)
    asked.leads()
    assert change("deactivate")
    assert asked.result().reason == Result.CANCELLED
    refused = Asked(node, by=Goal.BY_ID, id=1).result()
    assert (refused.reason, refused.message) == (Result.REFUSED, "the node is not active")

    assert change("activate")
    node.connect()
    asked = Asked(node, by=Goal.BY_ID, id=1)
    asked.leads()
    assert node.process.stop(signal.SIGTERM) == 0
    assert node.wait_briefly(asked.answer.done, 10)
    assert asked.answer.result().result.reason == Result.CANCELLED
    assert "Traceback" not in node.log


def test_the_parameter_follows_and_reports_without_the_interface_package(start, tmp_path):
    (tmp_path / "keepsight_msgs.py").write_text("raise ModuleNotFoundError(name=__name__)")
    path = os.pathsep.join([str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])])
    node = staged(start({"follow": "dog"}, environment={"PYTHONPATH": path}))
    states = node.listen("~/follow_state", String, lambda text: json.loads(text.data))
    node.step_until(BOTH, lambda _: states and states[-1]["leading"])
    assert states[-1]["id"] == 1
    assert node.node.count_publishers("/robot/keepsight/follow_status") == 0
