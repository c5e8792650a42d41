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


def marked(value, columns=4):
    def disturb(image):
        image[:, :columns] = value
        return image

    return disturb


def telemetry(image):
    image[-2:] = np.random.default_rng(0).integers(0, 65536, image[-2:].shape)
    return image


def masked(image):
    image[100:] = np.random.default_rng(0).integers(0, 65536, image[100:].shape)
    return np.ma.masked_array(image, np.indices(image.shape)[0] >= 100)


@pytest.mark.parametrize(
    ("kind", "disturb"),
    [
        ("kelvin", marked(-9999)),
        ("kelvin", marked(0, columns=200)),
        ("celsius below zero", marked(-273.15)),
        ("0 to 1", marked(-9999)),
        ("counts", marked(65535)),
        ("counts", marked(0, columns=60)),
        ("counts", telemetry),
        ("counts", masked),
        ("kelvin", masked),
    ],
)
def test_values_far_from_the_scene_do_not_set_the_band(kind, disturb):
    tracker = Tracker()
    for number in range(3):
        tracker.update(disturb(KINDS[kind](heat_at(number))))
        assert tracker.image[:60, 200:].std() > 0.95 * heat_at(0)[:60, 200:].std()


@pytest.mark.parametrize("glitched", [0, 30])
@pytest.mark.parametrize("camera", [lambda heat: (4 * heat).astype(np.uint16), KINDS["counts"]])
def test_one_glitched_frame_leaves_no_trace(camera, glitched):
    tracker, noise = Tracker(), np.random.default_rng(0).integers(0, 65536, (240, 320), np.uint16)
    for number in range(glitched + 2):
        tracker.update(noise if number == glitched else camera(heat_at(number)))
    assert tracker.image[:60].std() > 0.95 * heat_at(0)[:60].std()
