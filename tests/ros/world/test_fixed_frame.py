"""Bearings, range without depth, the fixed frame and the goal."""

import json
import math

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, TransformStamped
from sensor_msgs.msg import CameraInfo, RegionOfInterest
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection3DArray
from visualization_msgs.msg import MarkerArray

from benchmarks.following import head
from benchmarks.following.__main__ import figures
from benchmarks.following.loop import PARAMETERS, Loop
from benchmarks.following.scenes import SCENES
from ros import wire
from staging import backdrop, scene, thing

LEFT, RIGHT = (60, 100, 40, 40), (210, 90, 60, 60)
SPRITES = thing(), thing(2, tint=(190, 90, 50))
PICTURE = scene(*zip(SPRITES, (LEFT, RIGHT), strict=True))
K = [300, 0, 159.5, 0, 300, 119.5, 0, 0, 1]
HEIGHTS = "[far=0.4,near=0.4]"  # so that they are 3 m and 2 m before the camera


def camera_info(k=K, p=(0,) * 12, **fields):
    size = {"width": 320, "height": 240} | fields
    return CameraInfo(k=np.float64(k), p=np.float64(p), **size)


def send_pose(node, time):
    """The camera is at (10, 20, 1) in odom, and looks along y."""
    pose = TransformStamped(header=wire.header(time, "odom"), child_frame_id=wire.CAMERA_FRAME)
    shift, turn = pose.transform.translation, pose.transform.rotation
    shift.x, shift.y, shift.z, turn.x, turn.w = 10.0, 20.0, 1.0, -(0.5**0.5), 0.5**0.5
    node.publish("/tf", TFMessage(transforms=[pose]))


def next_on(node, topic, kind, condition=bool, info=None, picture=PICTURE, posed=False):
    """The first message that meets the condition, while frames are played."""
    with node.listening(topic, kind) as inbox:

        def attempt():
            node.publish("camera_info", info or camera_info())
            if posed:
                send_pose(node, node.time + 1 / 30)
            node.step(picture)
            return next(filter(condition, inbox), None)

        return node.wait(attempt, topic)


def xyz(point):
    return point.x, point.y, point.z


def first_bearing(node, info):
    node.begin(PICTURE, LEFT)
    message = next_on(node, "~/bearings", Detection3DArray, lambda m: m.detections, info)
    x, y, z = xyz(message.detections[0].bbox.center.position)
    assert math.hypot(x, y, z) == pytest.approx(1)
    return x / z, y / z


def test_bearings_need_only_the_calibration_and_respect_its_window_and_binning(start):
    window = RegionOfInterest(x_offset=640, y_offset=100, width=640, height=480)
    k = [600, 0, 639.5, 0, 600, 479.5, 0, 0, 1]
    info = camera_info(k, width=1280, height=960, roi=window, binning_x=2, binning_y=2)
    expected = (640 + 2 * 80 - 640) / 600, (100 + 2 * 120 - 480) / 600
    assert first_bearing(start(), info) == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize(
    ("topic", "kind", "focal_length"),
    [("image_rect", "auto", 200), ("image_raw", "auto", 300), ("image_raw", "rectified", 200)],
)
def test_a_rectified_image_is_described_by_p(start, topic, kind, focal_length):
    node = start({"image_kind": kind}, ["-r", f"image:={topic}"], camera=topic)
    info = camera_info(p=[200, 0, 159.5, 0, 0, 200, 119.5, 0, 0, 0, 1, 0])
    assert first_bearing(node, info) == pytest.approx((-80 / focal_length, 0), abs=0.003)


def summary_with(node, *words):
    statuses = (each.status[0] for each in node.diagnostics)
    return next((each for each in statuses if all(word in each.message for word in words)), None)


def test_a_calibration_of_zeros_is_named_in_the_diagnostics(start):
    node = start()
    node.publish("camera_info", camera_info(k=[0] * 9))
    with node.listening("~/bearings", Detection3DArray):
        node.step_until(PICTURE, lambda _: summary_with(node, "K is all zeros"))


@pytest.fixture(scope="module")
def fixed_node(start_for_module):
    return start_for_module({"target_frame": "odom", "heights": HEIGHTS, "broadcast_tf": True})


@pytest.fixture
def node(fixed_node):
    assert fixed_node.set("follow", "").successful
    fixed_node.reset()
    fixed_node.step(PICTURE)
    fixed_node.add(LEFT, "far")
    fixed_node.add(RIGHT, "near")
    yield fixed_node
    assert "Traceback" not in fixed_node.log


FAR, NEAR = (10 - 0.8, 20 + 3, 1), (10 + 160 / 300, 20 + 2, 1)


def test_tracks_markers_and_frames_are_in_the_fixed_frame(node):
    tracks = next_on(node, "~/tracks_3d", Detection3DArray, lambda m: m.detections, posed=True)
    assert tracks.header.frame_id == "odom"
    found = [xyz(each.bbox.center.position) for each in tracks.detections]
    assert np.array(found) == pytest.approx(np.array([FAR, NEAR]), abs=0.1)

    state = next_on(node, "~/state_3d", String, lambda m: m.data != "[]", posed=True)
    record = json.loads(state.data)[0]
    assert (record["frame_id"], record["label"]) == ("odom", "far")
    assert np.shape(record["covariance"]) == (6, 6)

    markers = next_on(node, "~/markers", MarkerArray, lambda m: m.markers[1:], posed=True).markers
    assert {"boxes", "names", "velocities"} <= {each.ns for each in markers}
    assert any(each.text.startswith("1 far 0.") and "m/s" in each.text for each in markers)

    own = next_on(node, "/tf", TFMessage, lambda m: len(m.transforms) == 2, posed=True).transforms
    assert (own[0].header.frame_id, own[0].child_frame_id) == ("odom", "robot/keepsight/1")
    assert xyz(own[0].transform.translation) == pytest.approx(FAR, abs=0.1)


def test_a_missing_transform_is_named_and_a_late_one_is_used(node):
    node.publish("camera_info", camera_info())
    node.time += 0.5
    with node.listening("~/tracks_3d", Detection3DArray) as inbox:
        frames = wire.CAMERA_FRAME, "odom"
        answer = node.step_until(PICTURE, lambda _: summary_with(node, *frames))
        assert answer.ids == [1, 2]
        assert summary_with(node, *frames).level == DiagnosticStatus.WARN
        assert inbox == []
        send_pose(node, node.time)
        # Earlier frames may come first, with poses between this one and an older one.
        latest = wire.header(node.time, "odom")
        assert node.wait(lambda: [each for each in inbox if each.header == latest])[0].detections


def test_positions_go_on_when_a_bag_starts_over(node):
    next_on(node, "~/tracks_3d", Detection3DArray, posed=True)
    node.time -= 50
    next_on(node, "~/tracks_3d", Detection3DArray, posed=True)


@pytest.mark.parametrize(("wish", "where"), [("nearest", NEAR), ("far", FAR), (1, FAR)])
def test_the_goal_is_the_chosen_target_facing_away_from_the_camera(node, wish, where):
    assert node.set("follow", wish).successful
    goal = next_on(node, "~/goal", PoseStamped, posed=True)
    assert goal.header.frame_id == "odom"
    assert node.time - 1 < wire.seconds(goal.header.stamp) <= node.time + 1e-6
    assert xyz(goal.pose.position) == pytest.approx(where, abs=0.1)
    yaw = 2 * math.atan2(goal.pose.orientation.z, goal.pose.orientation.w)
    assert yaw == pytest.approx(math.atan2(where[1] - 20, where[0] - 10), abs=0.02)


def goals_during(node, picture, frames):
    with node.listening("~/goal", PoseStamped) as goals:
        for _ in range(frames):
            send_pose(node, node.time + 1 / 30)
            node.step(picture)
        next_on(node, "~/tracks_3d", Detection3DArray, picture=picture, posed=True)
    return goals


def test_the_goal_stops_with_its_target_and_moves_to_no_other_until_asked(node):
    assert node.set("follow", "nearest").successful
    next_on(node, "~/goal", PoseStamped, posed=True)
    without = scene((SPRITES[0], LEFT), background=backdrop())
    left_at = node.time
    goals = goals_during(node, without, 70)
    assert node.event("lost", id=2)
    assert all(wire.seconds(each.header.stamp) < left_at + 1.2 for each in goals)

    node.reset()
    node.step(PICTURE)
    assert [node.add(box, "far")["id"] for box in (RIGHT, LEFT)] == [1, 2]
    assert goals_during(node, PICTURE, 15) == []
    assert node.set("follow", "nearest").successful
    next_on(node, "~/goal", PoseStamped, posed=True)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"on_ground": True}, "on_ground needs target_frame"),
        ({"heights": "[person]"}, "like person=1.7"),
        ({"heights": "[person=-1]"}, "above 0"),
    ],
)
def test_a_bad_setting_is_named(start, parameters, cause):
    node = start(parameters, ready=False)
    assert node.process.exit_status() == 2
    assert cause in node.log


def drive(start, name):
    node = start(PARAMETERS, camera=None, ready=False)
    return Loop(node.node, node.spin).play(SCENES[name])


@pytest.mark.slow
def test_a_robot_follows_its_target_behind_an_obstacle_and_a_look_alike(start):
    moments = drive(start, "walking")
    measured = figures(moments)
    assert measured["frames with a goal"] > 0.85
    assert measured["frames coasted"] > 0.05
    assert measured["worst error"] < 0.15
    assert measured["worst error, coasting"] < 0.5
    assert measured["seconds of goals after it left"] < 1.2
    last_seen = [each for each in moments if each.truth][-1]
    assert math.dist(last_seen.robot[:2], last_seen.truth[:2]) == pytest.approx(3.4, abs=0.3)
    assert moments[-1].robot == moments[-20].robot


@pytest.mark.slow
def test_a_target_that_stands_reads_still_while_the_robot_drives_and_turns(start):
    moments = drive(start, "standing")
    assert np.ptp([each.robot.yaw for each in moments]) > 0.5
    assert figures(moments)["greatest speed"] < 0.1


@pytest.mark.slow
def test_a_robot_waits_for_a_person_who_leaves_for_15_s_and_ignores_a_look_alike(start):
    moments = drive(start, "returning")
    measured = figures(moments)
    assert measured["seconds of goals after it left"] < 1.2
    assert measured["goals over 1 m off"] == 0
    assert measured["seconds to a goal once it turns back"] < 3
    assert all(each.goal for each in moments[-20:])
    assert math.dist(moments[-1].goal, moments[-1].truth[:2]) < 0.15


@pytest.mark.slow
def test_a_pan_tilt_head_keeps_its_target_in_view_by_the_aim_alone(start):
    node = start(head.PARAMETERS, camera=None, ready=False)
    looks = head.Head(node.node, node.spin).play()
    assert np.ptp([each.head.yaw for each in looks]) > 2
    assert np.ptp([each.head.tilt for each in looks]) > 0.2
    measured = head.figures(looks)
    assert measured["frames with an aim"] > 0.95
    assert measured["worst error of the aim"] < 2
    assert measured["farthest from the middle"] < 10
