"""Zones and lines give events, counts, markers and a picture."""

import json

import numpy as np
import pytest
from sensor_msgs.msg import Image
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from ros import wire
from ros.world.test_fixed_frame import camera_info, next_on, send_pose, summary_with, xyz
from staging import backdrop, scene, thing
from tracker_media.region_drawing import LINE, ZONE

SPRITE = thing()
DOOR, GATE = "door=110,100,200,100,200,200,110,200", "gate=160,230,160,10"


def picture_at(x):
    return scene((SPRITE, (x, 100, 40, 40)))


def walk(node, xs, posed=False):
    for x in xs:
        if posed:
            node.publish("camera_info", camera_info())
            send_pose(node, node.time + 1 / 30)
        node.step(picture_at(x))


def counts_at(node, x, condition=bool, posed=False):
    def read(message):
        return {each["region"]: each for each in json.loads(message.data)}

    settings = {"picture": picture_at(x), "posed": posed}
    return read(next_on(node, "~/counts", String, lambda m: condition(read(m)), **settings))


def passages(node):
    node.catch_up()
    return [(e["event"], e["region"], e["direction"]) for e in node.events if "region" in e]


@pytest.fixture(scope="module")
def counting_node(start_for_module):
    return start_for_module({"target_frame": "odom", "heights": "[mug=0.4]"})


@pytest.fixture
def node(counting_node):
    """With a mug, which is 3 m before the camera and goes 1 cm along x for each pixel."""
    for name in ("zones", "lines", "ignore", "scale"):
        assert counting_node.set(name, "").successful
    counting_node.step(backdrop())
    counting_node.reset()
    counting_node.step(picture_at(40))
    counting_node.add((40, 100, 40, 40), "mug")
    yield counting_node
    assert "Traceback" not in counting_node.log


def test_a_walk_through_a_zone_and_over_a_line_gives_events_and_counts(node):
    assert node.set("zones", [DOOR]).successful
    assert node.set("lines", GATE).successful
    walk(node, range(40, 125, 5))
    door = counts_at(node, 120)["door"]
    assert (door["present"], [each["id"] for each in door["visits"]]) == (1, [1])

    walk(node, range(125, 230, 5))
    expected = [("entered", "door", "in"), ("crossed", "gate", "in"), ("left", "door", "out")]
    assert passages(node) == expected
    entered, left = node.event("entered", id=1, label="mug"), node.event("left")
    assert left["duration"] == pytest.approx(left["time"] - entered["time"])
    counts = counts_at(node, 225)
    assert (counts["door"]["present"], counts["door"]["seconds"]) == (0, left["duration"])
    assert (counts["gate"]["in"], counts["gate"]["out"]) == (1, 0)


def test_a_visit_ends_with_its_zone_or_a_reset_and_outlasts_a_new_region_to_ignore(node):
    here, visit = "=0,0,150,0,150,240,0,240", [("entered", "a", "in"), ("left", "a", "out")]
    node.set("zones", f"a{here}")
    walk(node, [40] * 2)
    assert node.set("ignore", "300,0,320,0,320,20").successful
    walk(node, [40] * 2)
    assert passages(node) == visit[:1]
    node.set("zones", f"b{here}")
    walk(node, [40] * 2)
    assert passages(node) == [*visit, ("entered", "b", "in")]
    node.call("~/reset")
    node.event("left", region="b")
    assert counts_at(node, 40)["b"]["in"] == 0


def test_regions_in_metres_lie_in_the_fixed_frame_and_in_is_to_a_lines_right(node):
    # The mug goes from x = 9.0 to 10.8, at y = 23.
    assert node.set("zones", "bay=10.2,22,12,22,12,24,10.2,24m").successful
    assert node.set("lines", ["north=9.7,22,9.7,24m", "south=9.8,24,9.8,22m"]).successful
    counts_at(node, 40, posed=True)
    walk(node, range(40, 225, 4), posed=True)
    counts = counts_at(node, 220, lambda c: c["bay"]["present"], posed=True)
    assert [(counts[n]["in"], counts[n]["out"]) for n in ("north", "south")] == [(1, 0), (0, 1)]
    node.event("entered", region="bay", id=1, label="mug")

    shown = next_on(node, "~/region_markers", MarkerArray, picture=picture_at(220), posed=True)
    markers = {(each.ns, each.id): each for each in shown.markers}
    assert {each.header.frame_id for each in shown.markers} == {"odom"}
    assert [xyz(each) for each in markers["borders", 0].points[::2]] == [
        (10.2, 22, 0),
        (12, 24, 0),
        (10.2, 22, 0),
    ]
    assert markers["names", 0].text == "bay: 1 now, 1 entered"
    assert xyz(markers["in", 1].points[1]) == pytest.approx((10.2, 23, 0))


def test_with_a_scale_metres_are_judged_in_the_image(node):
    assert node.set("scale", "0,0,100,0=1").successful
    assert node.set("zones", "mat=0,1,1,1,1,2,0,2m").successful
    assert counts_at(node, 40)["mat"]["present"] == 1


def test_the_debug_image_shows_the_regions(node):
    node.set("zones", DOOR)
    node.set("lines", GATE)
    message = next_on(node, "~/debug_image", Image, picture=picture_at(40))
    picture = np.frombuffer(message.data, np.uint8).reshape(240, 320, 3)
    assert picture[150, 200] == pytest.approx(ZONE, abs=20)
    assert picture[50, 160] == pytest.approx(LINE, abs=20)


def test_no_detection_starts_a_target_in_a_region_to_ignore(start):
    node, boxes = (
        start({"ignore": "'0,0,150,0,150,240,0,240'"}),
        [(40, 90, 40, 40), (200, 90, 40, 40)],
    )
    node.reset()
    for _ in range(8):
        node.detect(node.time + 1 / 30, *map(wire.detection, boxes))
        answer = node.step(scene(*((SPRITE, box) for box in boxes)))
    assert len(answer.ids) == 1
    assert answer.is_on(boxes[1])


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("zones", "a=0,0,9,9,9,0,0,9", "crosses itself"),
        ("zones", [DOOR, DOOR], "two regions are named 'door'"),
        ("zones", "a=900,0,990,0,990,90", "outside the 320x240 frame"),
        ("lines", "1,2,3,4", "NAME=X1,Y1,X2,Y2"),
        ("ignore", [1, 2, 3], "ignore must be text"),
        ("ground", ["0,0=0,0"], "four points"),
        ("anchor", "head", "foot or centre"),
    ],
)
def test_a_bad_region_is_refused_with_the_reason(node, name, value, reason):
    result = node.set(name, value)
    assert not result.successful
    assert reason in result.reason


def test_a_zone_outside_the_first_frame_is_a_fault_and_the_others_count(start):
    node = start({"zones": f"['far=900,0,990,0,990,90','{DOOR}']"})
    assert "set target_frame, ground or scale" in node.set("lines", "a=0,0,1,1m").reason
    assert list(counts_at(node, 40)) == ["door"]
    node.step_until(backdrop(), lambda _: summary_with(node, "'far' lies outside"))


def test_a_zone_stays_with_the_scenery_of_a_moving_camera(start):
    node = start({"moving_camera": True, "zones": "'mat=30,100,90,100,90,180,30,180'"})
    node.begin(picture_at(40), (40, 100, 40, 40))
    for shift in range(0, 81, 4):
        node.step(np.roll(picture_at(40), shift, axis=1))
    assert node.states[-1][0]["box"][0] == pytest.approx(120, abs=4)
    assert passages(node) == [("entered", "mat", "in")]


def test_a_zone_in_metres_without_a_calibration_is_a_fault(start):
    node = start({"target_frame": "odom", "zones": "'bay=0,0,1,0,1,1m'"})
    node.step_until(backdrop(), lambda _: summary_with(node, "nobody publishes", "camera_info"))
