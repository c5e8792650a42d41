"""The picture shows what the tracks say."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tracker_core import Box, State, Tracker
from tracker_media import Annotator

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
