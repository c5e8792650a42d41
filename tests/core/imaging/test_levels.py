"""Thermal and float cameras."""

import numpy as np
import pytest

from staging import is_on, scene, thing, walk
from tracker_core import Tracker
from tracker_media import Annotator

PATH = walk(60)
KINDS = {
    "counts": lambda heat: (29500 + heat).astype(np.uint16),
    "kelvin": lambda heat: (293 + heat / 100).astype(np.float32),
    "celsius below zero": lambda heat: heat / 100 - 20,
    "0 to 1": lambda heat: (heat / 255).astype(np.float32),
    "0 to 255": lambda heat: heat.astype(np.float16),
}


def heat_at(number):
    return scene((thing(), PATH[number])).mean(axis=2)


def hot_object(heat, number):
    heat[:, 320 - 4 * max(number - 30, 0) : 320][140:] = 6000


def dead_pixels(heat, number):
    heat[::31, ::62][:1] = 30000 if number % 2 else -29500


def flat_field(heat, number):
    heat += 120 * (number >= 20) - 2000 * (number >= 40)


def play(kind, disturb=lambda heat, number: None):
    tracker, pictures = Tracker(), []
    for number, box in enumerate(PATH):
        heat = heat_at(number)
        disturb(heat, number)
        tracks = tracker.update(KINDS[kind](heat)) or [tracker.add(box)]
        assert is_on(tracks[0], box), number
        pictures.append(tracker.image[:60].astype(float))
    return np.array(pictures)


@pytest.mark.parametrize("kind", KINDS)
def test_the_range_in_use_is_mapped(kind):
    assert play(kind)[-1].std() > 0.95 * heat_at(0)[:60].std()


@pytest.mark.parametrize("disturb", [hot_object, dead_pixels, flat_field])
@pytest.mark.parametrize("kind", ["counts", "kelvin"])
def test_a_disturbance_leaves_the_picture_steady(kind, disturb):
    pictures = play(kind, disturb)
    assert np.abs(pictures - pictures[0]).mean(axis=(1, 2, 3)).max() < 3


def test_missing_values_are_black_and_a_closed_shutter_passes():
    tracker, image = Tracker(), KINDS["kelvin"](heat_at(0))
    for blank in (np.nan, 0, np.inf):
        tracker.update(np.full_like(image, blank))
    image[0, :3] = np.nan, -np.inf, np.inf
    tracker.update(image)
    assert tracker.image[0, :3, 0].tolist() == [0, 0, 255]
    assert tracker.image.std() > 25


def test_drawing_shows_what_the_tracker_sees():
    tracker, annotator = Tracker(), Annotator()
    for number in range(25):
        flat_field(heat := heat_at(number), number)
        tracker.update(image := KINDS["counts"](heat))
        np.testing.assert_array_equal(annotator.draw(image, []), tracker.image)
