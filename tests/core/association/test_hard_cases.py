"""Collisions, fast balls, conveyors, low frame rates and parked cars keep their ids."""

from itertools import islice

import cv2
import numpy as np
import pytest

from staging import is_on, texture, thing
from tracker_app.evaluation.multi import find_sequences
from tracker_core import Box, Detection, Tracker

FRAME = Box(0, 0, 640, 480)
GROUND = texture(0, (640, 480), 6.0, (90, 120, 90), 10)
NOISE = np.random.default_rng(0).normal(0, 3, (7, 480, 640, 3)).round().astype(np.int16)
WHITE, RED = (245, 245, 245), (30, 30, 220)


def picture(number, placed):
    """Each `(look, box)` is a ball of that colour, or a sprite."""
    image = GROUND.copy()
    for look, box in placed:
        if isinstance(look, tuple):
            centre = tuple(round(16 * (value - 0.5)) for value in box.center)
            cv2.circle(image, centre, round(8 * box.width), look, -1, cv2.LINE_AA, 4)
        else:
            move = np.array([[1.0, 0, box.x], [0, 1, box.y]])
            cv2.warpAffine(look, move, (640, 480), image, borderMode=cv2.BORDER_TRANSPARENT)
    return np.clip(image + NOISE[number % len(NOISE)], 0, 255).astype(np.uint8)


def ids_of(looks, paths, clipped=True):
    """For each thing, its id (or `None`) on each frame where it was detected."""
    tracker, ids = Tracker(), [[] for _ in looks]
    for number, boxes in enumerate(zip(*paths, strict=True)):
        shown = [i for i, box in enumerate(boxes) if box and box.intersection(FRAME).width > 3]
        found = [boxes[i].intersection(FRAME) if clipped else boxes[i] for i in shown]
        image = picture(number, [(looks[i], boxes[i]) for i in shown])
        tracks = tracker.update(image, number / 30, [Detection(box) for box in found])
        matched = {track.detection: track.id for track in tracks if track.visible}
        for index, own in enumerate(shown):
            ids[own].append(matched.get(index))
        assert sum(track.visible for track in tracks) <= len(shown) + 1
    return ids


def rolling(size, start, *legs):
    """Each leg is `(frames, dx, dy)`."""
    steps = [(dx, dy) for frames, dx, dy in legs for _ in range(frames)]
    return [Box.around(x, y, size, size) for x, y in np.cumsum([start, *steps], axis=0).tolist()]


@pytest.mark.parametrize(("size", "speed"), [(18, 14), (18, 24), (10, 12), (40, 20), (24, 6)])
def test_two_balls_keep_their_ids_through_a_collision(size, speed):
    white = rolling(size, (30, 240), (12, speed, 0), (10, 0, 0))
    red = rolling(size, (30 + 12 * speed + size, 240), (12, 0, 0), (10, speed, 0))
    assert ids_of([WHITE, RED], [white, red]) == [[1] * 23, [2] * 23]


@pytest.mark.parametrize(
    ("size", "dx", "dy"), [(12, 24, 18), (8, 30, 10), (20, 28, -6), (12, 8, 9)]
)
@pytest.mark.parametrize("late", [0, 5])
def test_a_fast_ball_has_one_id_on_every_frame_after_its_first(size, dx, dy, late):
    path = [None] * late + rolling(size, (30, 200), (12, dx, dy), (7, dx, -dy), (6, -dx, -dy))
    assert ids_of([WHITE], [path])[0][1:] == [1] * 25


@pytest.mark.parametrize("clipped", [True, pytest.param(False, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("speed", "apart"), [(9, 260), (16, 150)])
def test_identical_items_on_a_conveyor_each_get_an_id(speed, apart, clipped):
    frames = range((7 * apart + 400) // speed)
    paths = [[Box(speed * n - 60 - apart * i, 200, 60, 70) for n in frames] for i in range(8)]
    ids = ids_of([thing(1, (60, 70))] * 8, paths, clipped)
    assert [set(each) - {None} for each in ids] == [{id} for id in range(1, 9)]


def test_different_items_that_return_in_another_order_get_their_own_ids():
    tints = (60, 80, 190), (190, 90, 50), (40, 190, 200)
    starts = (0, 240), (22, 196), (44, 218)

    def ride(number, starts):
        rides = (Box(12 * (number - start) - 60, 200, 60, 70) for start in starts)
        return next((box for box in rides if -60 < box.x < 640), None)

    paths = [[ride(number, own) for number in range(290)] for own in starts]
    ids = ids_of([thing(seed, (60, 70), tint) for seed, tint in enumerate(tints)], paths)
    assert [set(each) - {None} for each in ids] == [{1}, {2}, {3}]


def test_people_keep_their_ids_at_two_frames_a_second(shared_data):
    (sequence,) = find_sequences([shared_data / "multi" / "MOT17-09"])
    tracker, last, errors = Tracker(), {}, []
    for index, frame in islice(enumerate(sequence.open()), 0, None, 15):
        labels = [e for e in sequence.truth[index + 1] if e.scored and e.visibility > 0.5]
        tracks = tracker.update(frame.image, index / 30, [Detection(e.box) for e in labels])
        ids = {track.detection: track.id for track in tracks if track.visible}
        for number, label in enumerate(labels):
            errors.append(number not in ids or last.get(label.id, ids[number]) != ids[number])
            last |= {label.id: ids[number]} if number in ids else {}
    assert np.mean(errors) < 0.08


@pytest.mark.parametrize(
    ("tint", "speed", "stay"),
    [
        ((128, 128, 128), 5, 150),
        ((70, 95, 75), 5, 20),
        pytest.param((60, 80, 190), 3, 600, marks=pytest.mark.slow),
    ],
)
def test_a_car_that_parks_and_leaves_has_one_id_and_leaves_nothing_behind(tint, speed, stay):
    car, arrival = thing(4, (90, 70), tint), 390 // speed
    steps = [speed] * arrival + [0] * stay + [speed] * (arrival + 40)
    tracker, ids = Tracker(spawner="background"), set()
    for number, x in enumerate(np.cumsum([-130, *steps]).tolist()):
        box = Box(x, 200, 90, 70)
        visible = [t for t in tracker.update(picture(number, [(car, box)])) if t.visible]
        ids |= {track.id for track in tracker.tracks}
        if box.share_inside(FRAME) == 1:
            assert [is_on(track, box) for track in visible] == [True], number
    assert (ids, visible) == ({1}, [])
