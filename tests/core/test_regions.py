"""Zones, lines and the ground, over tracks with a known course."""

import dataclasses
import math

import cv2
import numpy as np
import pytest

from filming import track_of
from staging import scene, texture, thing
from tracker_core import Box, Detection, InvalidInput, State, Tracker
from tracker_core.regions import Analysis, Counts, Line, Plane, Regions, Zone

SIZE = 640, 480
HALL = Zone("hall", [(200, 100), (400, 100), (400, 400), (200, 400)])
GATE = Line("gate", [(300, 400), (300, 100)])
SCALE = Plane.from_length((0, 0), (100, 0), 2)
CORNERS, METRES = [(60, 220), (260, 220), (220, 80), (100, 80)], [(0, 0), (4, 0), (4, 6), (0, 6)]


def person(x, y=300, id=1, state=State.TRACKING):
    return track_of(Box(x - 20, y - 80, 40, 80), id, "person", state)


def walk(start, end, step=4, **fields):
    return [[person(x, **fields)] for x in range(start, end, step if end > start else -step)]


def played(frames, **regions):
    analysis = Analysis(Regions(**regions or {"zones": [HALL], "lines": [GATE]}), SIZE)
    events = [each for at, tracks in enumerate(frames) for each in analysis.update(tracks, at / 30)]
    return analysis, events + analysis.finish()


def told(frames, **regions):
    return [(each.kind, each.direction) for each in played(frames, **regions)[1]]


THROUGH = [("entered", "in"), ("crossed", "in"), ("left", "out")]


def test_events_are_dated_when_the_border_was_passed():
    analysis, events = played(walk(102, 500) + walk(502, 100))
    assert [(each.kind, each.direction, each.frame) for each in events[:3]] == [
        (*each, frame) for each, frame in zip(THROUGH, (26, 51, 76), strict=True)
    ]
    assert events[2].duration == pytest.approx(50 / 30)
    assert events[4].direction == "out"
    assert analysis.counts == {"hall": Counts(2, 2, pytest.approx(100 / 30)), "gate": Counts(1, 1)}


@pytest.mark.parametrize("border", [200, 300, 400])
def test_jitter_on_a_border_counts_once(border):
    noise = np.random.default_rng(border).normal(0, 3, 600)
    standing = [[person(border + each)] for each in noise]
    assert told(walk(100, border) + standing + walk(border, 500)) == THROUGH


def test_passing_beside_a_line_crosses_nothing():
    assert told(walk(100, 500, y=450)) == []


def test_a_short_occlusion_is_one_visit_and_a_crossing_while_unseen_counts():
    hidden = [[person(280, state=State.OCCLUDED)]] * 60
    assert told(walk(100, 280) + hidden + walk(330, 500)) == THROUGH


def test_a_target_that_vanishes_has_left_when_it_was_last_seen():
    analysis, events = played(walk(100, 260) + [[]] * 120)
    assert (events[-1].kind, events[-1].frame, analysis.counts["hall"].present) == ("left", 40, 0)


def test_one_who_goes_round_the_picture_crosses_nothing():
    assert told(walk(100, 18) + [[]] * 60 + walk(622, 500)) == []


@pytest.mark.parametrize("young_until", [345, 380, 450])
def test_a_merged_id_counts_once(young_until):
    young = walk(330, young_until, step=1, id=2)
    frames = walk(100, 280) + [[]] * 30 + young + walk(young_until, 500)
    analysis, _ = played(frames)
    assert analysis.counts["gate"] == Counts(1, 0)
    if young_until < 400:  # once the young id has left the zone, its visit has been told
        assert sorted(told(frames)) == sorted(THROUGH)
    assert analysis.counts["hall"].present == 0


def test_a_merge_keeps_the_date_of_an_entry_that_was_still_pending():
    young = walk(208, 210, step=1, id=2)
    _, events = played(walk(100, 212) + [[]] * 10 + young + walk(212, 280), zones=[HALL])
    assert [(each.kind, each.id, each.frame) for each in events] == [("entered", 1, 26)]


def test_a_newcomer_beside_a_hidden_visitor_is_counted():
    analysis, _ = played(walk(100, 260) + [[person(350, id=2)]] * 200)
    assert analysis.counts["hall"].inward == 2
    assert [*analysis.visits["hall"]] == [2]


def test_the_anchor_is_the_foot_or_the_centre():
    below = walk(100, 500, y=425)
    assert told(below, zones=[HALL]) == []
    assert len(told(below, zones=[HALL], anchor="centre")) == 2


def test_a_zone_narrower_than_the_margin_is_entered():
    strip = Zone("strip", [(300, 100), (310, 100), (310, 400), (300, 400)])
    assert len(told(walk(250, 350, step=2), zones=[strip])) == 2


def test_a_rendered_object_has_its_true_speed_and_distance():
    to_image = cv2.getPerspectiveTransform(np.float32(METRES), np.float32(CORNERS))
    zone = Zone("far", [(0, 2), (4, 2), (4, 6), (0, 6)], metres=True)
    regions = Regions([zone], plane=Plane.from_points(CORNERS, METRES), anchor="centre")
    tracker, analysis, speeds, events = Tracker(), Analysis(regions), [], []
    for at in range(90):
        real = np.array([0.5, 0.5]) + np.array([0.9, 1.2]) * at / 30
        box = Box.around(*cv2.perspectiveTransform(real[None, None], to_image)[0, 0], 30, 30)
        tracks = tracker.update(scene((thing(), box)), at / 30) or [tracker.add(box)]
        events += analysis.update(tracks, at / 30)
        speeds.append(analysis.travel[1].speed)
    assert speeds[30:] == pytest.approx([1.5] * 60, rel=0.03)
    assert analysis.travel[1].distance == pytest.approx(1.5 * 89 / 30, rel=0.03)
    assert [each.time for each in events] == pytest.approx([1.25], abs=0.07)


def test_jitter_adds_no_distance():
    noise = np.random.default_rng(0).normal(0, 2, (600, 2))
    analysis, _ = played([[person(100 + x, 300 + y)] for x, y in noise], plane=SCALE)
    assert analysis.travel[1].distance < 0.25  # the steps add up to 40 m


def test_the_path_of_a_still_thing_stays_still_while_the_camera_pans():
    wide = scene((thing(), (200, 100, 40, 40)), background=texture(0, (500, 240), 4.0))
    tracker, analysis = Tracker(), Analysis(Regions(moving_camera=True, anchor="centre"))
    for at in range(50):
        tracks = tracker.update(wide[:, 3 * at : 3 * at + 320]) or [tracker.add((200, 100, 40, 40))]
        analysis.update(tracks, at / 30, camera_motion=tracker.camera_motion)
    assert math.dist(analysis.travel[1][:2], (220, 120)) < 4
    assert analysis.to_frame[0, 2] == pytest.approx(-147, abs=4)


def test_nothing_starts_in_an_ignored_region_but_a_target_may_walk_through():
    tracker = Tracker()
    tracker.ignore([[(100, 0), (220, 0), (220, 240), (100, 240)]])
    for x in range(20, 260, 4):
        boxes = Box(x, 150, 40, 40), Box(140, 30, 40, 40)
        tracks = tracker.update(scene(*((thing(), e) for e in boxes)), None, map(Detection, boxes))
    assert [(each.id, each.visible) for each in tracks] == [(1, True)]
    assert tracks[0].box.x > 240


def test_time_that_starts_over_gives_no_negative_visit():
    analysis = Analysis(Regions([HALL]))
    frames = walk(100, 500)
    events = [e for at, tracks in enumerate(frames) for e in analysis.update(tracks, at % 50 / 30)]
    assert events[-1].duration == pytest.approx(50 / 30, abs=0.1)


def test_text_gives_the_same_regions_back():
    ground = [f"{x},{y}={u},{v}" for (x, y), (u, v) in zip(CORNERS, METRES, strict=True)]
    regions = Regions.parse(["a=b, c=0,0,4,0,4,3m"], ["l = (1,2) (3,4)"], ["0,0,9,0,9,9"], ground)
    assert regions.zones == (Zone("a=b, c", [(0, 0), (4, 0), (4, 3)], metres=True),)
    scaled = dataclasses.replace(regions, plane=Plane.from_length((0, 0), (30, 40), 2))
    assert all(Regions.parse(**each.as_text()) == each for each in (regions, scaled))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"zones": ["a=0,0,9,9,9,0,0,9"]}, "crosses itself"),
        ({"zones": ["a=0,0,9,9"]}, "three points"),
        ({"zones": ["a=0,0,5,5,9,9"]}, "no area"),
        ({"zones": ["0,0,9,0,9,9"]}, "NAME="),
        ({"zones": ["a=0,0,9,0,nan,9"]}, "not finite"),
        ({"zones": ["a=0,0,9,0,9,9m"]}, "in metres"),
        ({"zones": ["a=700,0,800,0,800,90"]}, "outside the 640x480"),
        ({"zones": ["a=0,0,9,0,9,9"], "lines": ["a=0,0,9,9"]}, "two regions are named"),
        ({"lines": ["a=5,5,5,5"]}, "two different points"),
        ({"ignore": ["0,0,9"]}, "to ignore"),
        ({"ground": ["0,0=0,0", "5,5=1,0", "9,9=1,1", "0,9=0,1"]}, "in a line"),
        ({"ground": ["0,0=0,0", "9,0=1,1", "9,9=1,0", "0,9=0,1"]}, "swapped"),
        ({"ground": ["0,0=0,0"]}, "four points"),
        ({"scale": "0,0,9,9=0"}, "above 0"),
    ],
)
def test_a_mistake_names_its_cause(given, cause):
    with pytest.raises(InvalidInput, match=cause):
        Analysis(Regions.parse(**given), SIZE)


@pytest.mark.parametrize("seed", range(5))
def test_entries_and_exits_balance_whatever_the_ids_do(seed):
    rng, points, frames = np.random.default_rng(seed), {}, []
    for at in range(1500):
        id = int(rng.integers(1, 8))
        if at % 7 == 0 and points.pop(id, None) is None:  # it comes, often in another's place
            other = points.pop(int(rng.integers(1, 8)), None)
            points[id] = rng.uniform(0, 640) if other is None else other
        points = {id: x + rng.normal(0, 9) for id, x in points.items()}
        frames.append([person(x, id=id) for id, x in points.items()])
    analysis, events = played(frames + [[]] * 300, zones=[HALL], lines=[GATE], plane=SCALE)
    assert analysis.counts["hall"].inward > 10
    assert analysis.counts["hall"].present == 0
    assert min(each.duration for each in events if each.kind == "left") >= 0
