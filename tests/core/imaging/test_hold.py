"""A frame that a user draws on is kept, within bounds, while the video goes on."""

import copy
import gc
import weakref

import numpy as np
import pytest

from staging import backdrop, is_on, scene, texture, thing
from tracker_core import Box, Tracker
from tracker_core.host import FrameNotKept, HandedOver, hold_frame
from tracker_core.imaging import hold
from tracker_core.imaging.stream import Stream
from tracker_core.parameters.imaging import CameraMotionParameters

RATE = 20


def place(n):
    return Box(20 + 3 * n, 60 + n, 40, 40)


def play(tracker, numbers):
    for n in numbers:
        image = backdrop().copy()
        x, y = map(int, place(n)[:2])
        image[y : y + 40, x : x + 40] = thing()
        tracker.update(image, n / RATE)


@pytest.mark.parametrize("room", [120, 8])
@pytest.mark.parametrize("correcting", [False, True])
def test_a_box_on_a_held_frame_is_carried_to_the_present(monkeypatch, correcting, room):
    monkeypatch.setattr(hold, "HELD_FRAMES", room)
    tracker = Tracker(options={"tracker.search_budget": 0})
    play(tracker, range(5))
    tracker.add((200, 20, 40, 40))
    play(tracker, range(5, 10))
    hold_frame(tracker, 7 / RATE)
    play(tracker, range(10, 80))
    for each in (copy.deepcopy(tracker), tracker):
        box, time = place(7), 7 / RATE
        track = each.correct(1, box, time) if correcting else each.add(box, time=time)
        assert is_on(track, place(79), 0.8)
    hold_frame(tracker, None)
    with pytest.raises(FrameNotKept):
        tracker.add(place(7), time=7 / RATE)


def test_a_refused_hold_leaves_the_one_before_and_a_repeated_one_changes_nothing():
    tracker = Tracker(options={"tracker.history": 0})
    play(tracker, range(10))
    hold_frame(tracker, 9 / RATE)
    play(tracker, range(10, 20))
    with pytest.raises(FrameNotKept):
        hold_frame(tracker, 0)
    hold_frame(tracker, 9 / RATE)
    assert is_on(tracker.add(place(9), time=9 / RATE), place(19), 0.8)


def test_a_forgotten_hold_keeps_few_frames_evenly_spread_and_then_none(monkeypatch):
    picture = scene()
    monkeypatch.setattr(hold, "HELD_BYTES", 10 * picture.nbytes)
    stream, frames = Stream(0, CameraMotionParameters()), weakref.WeakSet()
    for n in range(590):
        frames.add(stream.push(HandedOver(picture), n / 10))
        if n == 0:
            stream.hold(0)
        assert len(frames) <= 10 + 2
    times = [frame.time for frame in stream.images_since(0)]
    assert (times[0], len(times)) == (0, 12)
    assert np.diff(times).max() < 2 * 59 / 9
    for n in range(590, 610):
        frames.add(stream.push(HandedOver(picture), n / 10))
    gc.collect()
    assert len(frames) == 2
    with pytest.raises(FrameNotKept):
        stream.images_since(0)


def test_the_cameras_motion_and_a_rewind_survive_the_thinning(monkeypatch):
    monkeypatch.setattr(hold, "HELD_FRAMES", 6)
    stream, wall = Stream(0, CameraMotionParameters()), texture(4, (400, 240))
    for n in range(30):
        assert stream.push(wall[:, n : n + 320], n / 10 + 50 * (n < 13)).camera_motion is not None
        if n == 0:
            stream.hold(50)
    _, *later = stream.images_since(50)
    assert len(later) == 7
    assert sum(frame.camera_motion[0, 2] for frame in later) == pytest.approx(-29, abs=1)
    assert sum(frame.jump < 0 for frame in later) == 1
