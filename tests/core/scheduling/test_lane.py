"""A spawner may skip frames, and a slow one runs in the background lane."""

import threading
import time

import pytest

from staging import is_on, scene, thing, walk
from tracker_core import Detection, Tracker

PATH = walk(40, step=(3.0, 1.0))
IMAGES = [scene((thing(), box)) for box in PATH]


class Oracle:
    slow = True

    def __init__(self, options):
        pass

    def propose(self, frame):
        return [Detection(PATH[round(frame.time * 30)], data=frame.time)]


def play(spawner, **settings):
    with Tracker(spawner=spawner, **settings) as tracker:
        return [tracker.update(image) for image in IMAGES]


def test_a_spawner_that_did_not_run_is_like_a_detector_that_did_not():
    class Sparse(Oracle):
        slow = False

        def propose(self, frame):
            return None if round(frame.time * 30) % 5 else super().propose(frame)

    outside = Tracker()
    for index, tracks in enumerate(play(Sparse)):
        found = None if index % 5 else [Detection(PATH[index])]
        (expected,) = outside.update(IMAGES[index], detections=found)
        assert [(t.id, t.box, t.visible) for t in tracks] == [(1, expected.box, True)]


def test_on_recorded_input_an_answer_is_due_a_fixed_number_of_frames_later():
    class Dawdling(Oracle):
        def propose(self, frame):
            time.sleep(0.03)
            return super().propose(frame)

    options = {"tracker.lane_delay": 3}
    runs = play(Dawdling, threads=2, options=options)
    assert runs == play(Oracle, threads=1, options=options)
    assert runs[:3] == [[], [], []]
    assert all(is_on(track, box, 0.8) for (track,), box in zip(runs[3:], PATH[3:], strict=True))


def test_on_live_input_no_frame_waits_and_the_lane_takes_the_newest():
    release, given = threading.Event(), []

    class Blocked(Oracle):
        def propose(self, frame):
            given.append(round(frame.time * 30))
            assert release.wait(30)
            return super().propose(frame)

    # The answer outlasts the frames that the tracker keeps.
    with Tracker(spawner=Blocked, live=True, options={"tracker.history": 0.2}) as tracker:
        assert not any(tracker.update(image) for image in IMAGES[:9])
        release.set()
        for index in range(9, 40):
            time.sleep(0.01)
            tracks = tracker.update(IMAGES[index])
    assert given[0] == 0
    assert given[1] >= 9
    assert [track.id for track in tracks] == [1]
    assert is_on(tracks[0], PATH[-1])


@pytest.mark.parametrize("threads", [1, 2])
def test_a_failure_in_the_lane_is_logged_and_the_next_run_goes_ahead(threads, caplog):
    class Flaky(Oracle):
        def propose(self, frame):
            if frame.time == 0:
                raise RuntimeError("out of memory")
            return super().propose(frame)

    assert is_on(play(Flaky, threads=threads)[-1][0], PATH[-1])
    assert "spawner 'flaky' failed in propose(): RuntimeError: out of memory" in caplog.text
