"""The picture shows what the tracks say."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from tracker_core import Box, State, Tracker
from tracker_core.geometry import FollowStatus
from tracker_core.regions import Analysis, Regions
from tracker_media import Annotator, labels
from tracker_media.region_drawing import LINE, ZONE, draw_regions
from tracker_media.shapes import chip, chip_width

BLACK = np.zeros((240, 320, 3), np.uint8)


@pytest.fixture(scope="module")
def track():
    tracker = Tracker()
    tracker.update(np.random.default_rng(0).integers(0, 256, BLACK.shape, np.uint8))
    return tracker.add((100, 100, 120, 40), label="mug")


def inked(picture):
    return picture.max(axis=2) > 128


def test_a_tracked_box_is_solid_and_an_occluded_one_is_dashed(track):
    solid = inked(Annotator().draw(BLACK, [track]))
    dashed = inked(Annotator().draw(BLACK, [replace(track, state=State.OCCLUDED)]))
    assert solid[139, 100:220].all()
    assert 0.3 < dashed[139, 100:220].mean() < 0.8


@pytest.mark.parametrize(("leading", "channel"), [(True, 1), (False, 2)])
def test_the_followed_target_has_green_corners_or_amber_ones_in_a_pause(track, leading, channel):
    tracks = [track, replace(track, id=2, box=Box(20, 170, 40, 40))]
    marked = Annotator().draw(BLACK, tracks, following=FollowStatus("", 1, track, leading))
    rows, columns = np.nonzero((marked != Annotator().draw(BLACK, tracks)).any(axis=2))
    assert (columns.min(), columns.max(), rows.max()) == pytest.approx((95, 225, 145), abs=5)
    assert marked[rows, columns].sum(axis=0).argmax() == channel


def test_a_lost_target_is_listed_but_has_no_box(track):
    picture = Annotator().draw(BLACK, [replace(track, state=State.LOST)])
    assert picture[:40].any()
    assert not picture[40:].any()


def test_a_positive_angle_turns_the_box_counter_clockwise(track):
    picture = inked(Annotator().draw(BLACK, [replace(track, angle=math.radians(30))]))
    # The middle of the right side is 60 px from the centre (160, 120), and has gone up.
    assert picture[120 - 30, 160 + 52]
    assert not picture[120 + 30, 160 + 52]


def test_a_trail_follows_the_target_and_ends_with_it(track):
    annotator = Annotator()
    for x in range(20, 260, 20):
        moved = replace(track, box=Box(x, 100, 20, 40))
        picture = annotator.draw(BLACK, [moved])
    assert picture[120, 60:230].any(axis=1).all()

    annotator.draw(BLACK, [])
    assert not annotator.draw(BLACK, [moved])[120, 60:230].any()


def test_the_callers_image_is_untouched(track):
    image = BLACK.copy()
    assert Annotator().draw(image, [track]).any()
    assert not image.any()


@pytest.mark.parametrize("box", [(-900, -900, 5, 5), (1e9, 0, 1e9, 1e9), (-50, -50, 900, 900)])
def test_a_box_outside_the_frame_still_gets_its_label(track, box):
    away = replace(track, box=Box(*box), state=State.OCCLUDED)
    assert Annotator().draw(np.zeros((240, 320), np.uint16), [away]).any()


@pytest.fixture
def chips(monkeypatch):
    """The box of each chip that is drawn, by its text."""
    drawn = {}

    def noting(image, text, corner, height, *colors):
        drawn[text] = Box(*corner, chip_width(text, height), height)
        chip(image, text, corner, height, *colors)

    monkeypatch.setattr(labels, "chip", noting)
    return drawn


def people(track, xs):
    person = replace(track, label="person", spawned=True)
    return [replace(person, id=id, box=Box(x, 100, 30, 80)) for id, x in enumerate(xs, 1)]


def test_the_labels_of_a_heap_do_not_overlap(track, chips):
    Annotator().draw(BLACK, people(track, range(120, 150, 6)))
    assert len(chips) == 5
    assert not any(a.iou(b) for a, b in combinations(chips.values(), 2))


def test_a_label_stays_put_while_its_neighbour_jitters_and_returns_when_there_is_room(track, chips):
    annotator, tops = Annotator(), set()
    touching = 200 - chip_width("1 person", 17)
    for frame in range(40):
        annotator.draw(BLACK, people(track, [touching + (3, -3)[frame % 2], 200])[::-1])
        tops.add(chips["2 person"].y)
    assert len(tops) == 1
    assert tops.pop() < chips["1 person"].y
    for _ in range(labels.PATIENCE):
        annotator.draw(BLACK, people(track, [0, 200]))
    assert chips["2 person"].y == chips["1 person"].y


def test_in_a_crowd_the_usual_label_is_left_out(track, chips):
    crowd = people(track, range(0, 300, 30))
    crowd[0] = replace(crowd[0], label="dog")
    Annotator().draw(BLACK, [*crowd, replace(track, id=20, label="person")])
    assert set(chips) == {"1 dog", "20 person", *map(str, range(2, 11))}


@pytest.mark.parametrize("state", [State.OCCLUDED, State.LOST])
def test_a_hidden_detected_target_is_drawn_only_on_request_or_where_it_is_filled_in(track, state):
    hidden = replace(track, state=state, spawned=True)
    assert not Annotator().draw(BLACK, [hidden]).any()
    assert Annotator(hidden=True).draw(BLACK, [hidden]).any()
    assert Annotator().draw(BLACK, [replace(hidden, filled=True)])[139].any()


def test_regions_show_their_counts_and_the_arrow_points_the_way_that_counts_in(track, chips):
    regions = Regions.parse(["z=20,150,120,150,120,200,20,200"], ["l=0,100,300,100"])
    analysis = Analysis(regions, (320, 240))
    for frame, y in enumerate(range(20, 170, 10)):
        analysis.update([replace(track, box=Box(60, y, 20, 20))], frame / 10)
    picture = Annotator().draw(BLACK, [], analysis)
    assert set(chips) == {"z: 1 now, 1 entered", "l: 1 in, 0 out"}
    assert picture[110, 149] == pytest.approx(LINE, abs=30)
    assert not picture[:95].any()


def test_a_zone_in_metres_stays_with_a_moving_cameras_scenery():
    regions = Regions.parse(["z=1,1,2,1,2,2,1,2m"], scale="0,0,50,0=1", moving_camera=True)
    analysis, picture = Analysis(regions), BLACK.copy()
    for frame in range(3):
        analysis.update([], frame, camera_motion=[[1, 0, 40], [0, 1, 0]])
    draw_regions(picture, analysis)
    assert picture[75, 130] == pytest.approx(ZONE, abs=30)
    assert not picture[75, :120].any()


def test_a_region_to_ignore_is_dimmed_and_one_out_of_view_is_not_named(chips):
    regions = Regions.parse(["far=1e8,0,2e8,0,2e8,1e8"], ignore=["0,0,150,0,150,150,0,150"])
    picture = np.full_like(BLACK, 200)
    draw_regions(picture, Analysis(regions))
    assert picture[20, 20].max() < 130
    assert (picture[:, 160:] == 200).all()
    assert set(chips) == {"ignored"}
