import dataclasses
import json
import logging

import cv2
import numpy as np
import pytest

from staging import Stay, backdrop, follow, is_on, scene, started, thing, walk
from tracker_core import Box, InvalidInput, State, Tracker

PATHS = [walk(25, (20, 20)), walk(25, (250, 100), (-2, 0)), walk(25, (40, 190), (1, -0.5))]
SPRITES = [thing(1), thing(2, tint=(190, 90, 50)), thing(3, tint=(40, 190, 200))]
STARTS = [path[0] for path in PATHS]


@pytest.fixture(scope="module")
def video():
    return [scene(*zip(SPRITES, boxes, strict=True)) for boxes in zip(*PATHS, strict=True)]


def test_follows_each_target_under_its_own_id(video):
    for i, tracks in enumerate(follow(video, *STARTS), 1):
        assert [track.id for track in tracks] == [1, 2, 3]
        assert all(is_on(t, path[i], 0.8) for t, path in zip(tracks, PATHS, strict=True))


def test_add_returns_a_frozen_track_on_the_box(video):
    track = started(video[0]).add(np.array([20, 20, 40, 40]), label="mug")
    assert (track.id, track.label, track.state, track.visible) == (1, "mug", "tracking", True)
    assert track.box == Box(20.0, 20.0, 40.0, 40.0)
    with pytest.raises(dataclasses.FrozenInstanceError):
        track.id = 2


def test_a_track_goes_into_json_with_every_field(video):
    track = follow(video[:3], STARTS[0])[-1][0]
    record = json.loads(json.dumps(track.as_dict()))
    assert set(record) == {field.name for field in dataclasses.fields(track)[:-6]} | {"visible"}
    assert record["box"] == list(track.box)


@pytest.mark.parametrize("rate", [10, 30, 60])
def test_velocity_is_in_pixels_a_second(video, rate):
    tracker = Tracker()
    tracker.update(video[0], 100.0)
    tracker.add(STARTS[0])
    for i, image in enumerate(video[1:], 1):
        (track,) = tracker.update(image, 100.0 + i / rate)
    assert track.velocity == pytest.approx((2.0 * rate, 0.5 * rate), abs=0.3 * rate)


@pytest.mark.parametrize("threads", [2, 3, 8])
def test_output_is_the_same_for_any_thread_count(video, threads):
    assert follow(video, *STARTS, threads=threads) == follow(video, *STARTS, threads=1)


def test_removing_one_target_leaves_the_others_as_they_would_have_been(video):
    tracker = started(video[0], *STARTS)
    for i, (image, expected) in enumerate(zip(video[1:], follow(video, *STARTS), strict=True)):
        if i == 10:
            tracker.remove(2)
        assert tracker.update(image) == [t for t in expected if i < 10 or t.id != 2]
    assert tracker.add(PATHS[1][-1]).id == 4


def test_removing_an_unknown_id_says_so(video):
    with pytest.raises(InvalidInput, match="no target 7"):
        started(video[0], STARTS[0]).remove(7)


def test_a_replay_after_reset_equals_the_first_run(video):
    tracker, runs = Tracker(), []
    for _ in range(2):
        assert tracker.update(video[0]) == []
        tracker.add(STARTS[0])
        runs.append([tracker.update(image) for image in video[1:]])
        tracker.reset()
    assert runs[0] == runs[1]


def test_two_trackers_share_nothing(video):
    one, other = started(video[0], STARTS[0]), started(video[-1], PATHS[1][-1])
    both = [(one.update(a), other.update(b)) for a, b in zip(video[1:], video[-2::-1], strict=True)]
    assert [pair[0] for pair in both] == follow(video, STARTS[0])
    assert [pair[1] for pair in both] == follow(video[::-1], PATHS[1][-1])


def test_the_library_changes_no_global_state(video):
    def state():
        root = logging.getLogger()
        seed = np.random.get_state()[1].tolist()  # noqa: NPY002
        return cv2.getNumThreads(), root.level, list(root.handlers), seed

    before = state()
    follow(video[:5], *STARTS)
    assert state() == before


def test_each_target_may_have_its_own_plugins(video):
    tracker = started(video[0], STARTS[0])
    tracker.add(STARTS[1], detector=Stay)
    for image in video[1:]:
        moved, stayed = tracker.update(image)
    assert is_on(moved, PATHS[0][-1])
    assert not stayed.visible
    assert stayed.box.iou(STARTS[1]) > 0.9


def test_a_target_added_on_an_earlier_frame_catches_up(video):
    tracker = Tracker()
    for i, image in enumerate(video):
        tracker.update(image, i / 30)
    track = tracker.add(PATHS[0][5], time=5 / 30)
    assert is_on(track, PATHS[0][-1], 0.8)
    assert tracker.tracks == [track]


def test_a_time_that_is_no_longer_kept_is_refused(video):
    tracker = Tracker(options={"tracker.history": 0.2})
    for i, image in enumerate(video):
        tracker.update(image, i / 30)
    with pytest.raises(InvalidInput, match=r"no recent frame has the time 0\.100"):
        tracker.add(STARTS[0], time=0.1)


def test_adding_before_any_frame_says_what_to_do():
    with pytest.raises(InvalidInput, match="update"):
        Tracker().add((0, 0, 10, 10))


def test_a_label_must_be_text(video):
    with pytest.raises(InvalidInput, match="label"):
        started(video[0]).add(STARTS[0], label=object())


@pytest.mark.parametrize("rate", [5, 30, 60])
def test_an_unseen_target_is_occluded_then_lost_after_the_same_seconds(video, rate):
    tracker = Tracker(options={"tracker.coast_time": 0.9})
    tracker.update(video[0], 0.0)
    tracker.add(STARTS[1])
    for i in range(1, rate + 1):
        (track,) = tracker.update(backdrop(), i / rate)
        if abs(i / rate - 0.9) > 1e-6:
            assert track.state is (State.OCCLUDED if i / rate < 0.9 else State.LOST)


@pytest.mark.parametrize(
    "stamps",
    [
        [0.0] * 25,
        [i // 2 / 15 for i in range(25)],
        [i / 30 - (0.095 if i % 4 == 3 else 0) for i in range(25)],
        [i % 9 / 30 for i in range(25)],
        [1.7e9 + i / 30 for i in range(25)],
    ],
    ids=["zero", "repeated", "out of order", "looping", "since 1970"],
)
def test_odd_stamps_do_not_shake_it_off(video, stamps):
    tracker = Tracker()
    tracker.update(video[0], stamps[0])
    tracker.add(STARTS[0])
    for image, stamp, box in list(zip(video, stamps, PATHS[0], strict=True))[1:]:
        assert is_on(tracker.update(image, stamp)[0], box)
