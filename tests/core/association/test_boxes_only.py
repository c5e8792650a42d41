"""Detections without pixels, crowds, and keeping a detected target."""

import numpy as np
import pytest

from staging import backdrop, is_on, leaves_and_returns, scene, thing, walk
from tracker_core import Box, Detection, InvalidInput, NoImage, Tracker

BLANK = NoImage(320, 240)


@pytest.mark.parametrize("every", [1, 4])
def test_boxes_alone_keep_their_ids_as_they_cross(every):
    tracker, paths = Tracker(), [walk(60, (20, 90), (4, 0)), walk(60, (260, 100), (-4, 0))]
    for number, boxes in enumerate(zip(*paths, strict=True)):
        tracks = tracker.update(BLANK, None, None if number % every else [*map(Detection, boxes)])
    assert [track.id for track in tracks] == [1, 2]
    assert all(map(is_on, tracks, boxes))


def test_a_failed_read_is_still_an_error_and_the_two_kinds_do_not_mix():
    tracker = Tracker()
    tracker.update(BLANK, 0, [Detection((10, 10, 40, 40))])
    for act, cause in [
        (lambda: tracker.update(None), "did reading the frame fail"),
        (lambda: tracker.update(backdrop()), "either images or NoImage"),
        (lambda: tracker.add((10, 10, 40, 40)), "only on an image"),
        (lambda: tracker.keep(1), "visible in an image"),
        (lambda: NoImage(320, 0), "whole numbers from 1"),
    ]:
        with pytest.raises(InvalidInput, match=cause):
            act()
    assert tracker.update(BLANK)[0].visible


def test_a_kept_target_is_found_again_without_detections():
    tracker, path = Tracker(), leaves_and_returns()
    (track,) = tracker.update(scene((thing(), path[0])), None, [Detection(path[0], label="mug")])
    assert track.spawned
    assert not tracker.keep(track.id).spawned
    for box in path[1:]:
        (track,) = tracker.update(scene((thing(), box)) if box else backdrop())
    assert (track.id, track.label) == (1, "mug")
    assert is_on(track, path[-1])


def test_a_crowd_keeps_its_ids():
    tracker, rng = Tracker(), np.random.default_rng(0)
    places, steps, ids = rng.uniform(90, 900, (60, 2)), rng.normal(0, 3, (60, 2)), set()
    for number in range(25):
        shown = np.flatnonzero(rng.random(60) > 0.05)
        centres = (places + number * steps + rng.normal(size=(60, 2)))[shown]
        found = [Detection(Box.around(x, y, 40, 60)) for x, y in centres]
        tracks = tracker.update(NoImage(999, 999), None, found)
        ids |= {(t.id, shown[t.detection]) for t in tracks if t.detection is not None}
    assert len(ids) <= 62
