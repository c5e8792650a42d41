"""Targets that outside detections start: dense, sparse or late."""

import cProfile
import gc
import sys

import numpy as np
import pytest

from staging import backdrop, is_on, scene, started, thing, walk
from tracker_core import Box, Detection, InvalidInput, State, Tracker

RED, BLUE = thing(1), thing(2, tint=(190, 90, 50))
PATH, STILL = walk(60), Box(250, 20, 40, 40)


@pytest.fixture(scope="module")
def video():
    return [scene((RED, box), (BLUE, STILL)) for box in PATH]


def feed(images, detect, tracker=None, rate=30):
    """`detect(i)` gives frame i's detections."""
    tracker = tracker or Tracker()
    return [tracker.update(image, i / rate, detect(i)) for i, image in enumerate(images)]


def holds_one_id(frames, path, overlap=0.6):
    return all(
        [track.id for track in tracks] == [1] and is_on(tracks[0], box, overlap)
        for tracks, box in zip(frames, path, strict=True)
    )


@pytest.mark.parametrize("every", [1, 5, 30])
def test_ids_survive_with_a_box_on_every_frame_whatever_the_detectors_rate(video, every):
    frames = feed(video, lambda i: None if i % every else [Detection(PATH[i])])
    assert holds_one_id(frames, PATH)


def test_between_detections_it_follows_the_pixels_round_a_corner():
    path = walk(10, step=(3, 0)) + walk(20, (87, 93), (0, 3))
    frames = feed(
        [scene((RED, box)) for box in path], lambda i: None if i else [Detection(path[0])]
    )
    assert holds_one_id(frames, path)


@pytest.mark.parametrize("growth", [0.985, 1.015])
def test_between_detections_its_box_follows_its_size(growth):
    path = [Box(130, 90, 50, 50).scaled(growth**i) for i in range(25)]
    frames = feed(
        [scene((RED, box)) for box in path], lambda i: None if i else [Detection(path[0])]
    )
    assert frames[-1][0].box.width == pytest.approx(path[-1].width, rel=0.15)


def test_with_a_slow_detector_a_newcomer_is_reported_on_the_frame_that_it_was_detected(video):
    def detect(i):
        return None if i % 5 else [Detection(PATH[i])] + [Detection(STILL)] * (i == 10)

    assert [len(tracks) for tracks in feed(video[:12], detect)[9:]] == [1, 2, 2]


def test_a_late_detection_does_not_leave_with_what_was_passing_in_front():
    tracker, passer = started(scene((RED, PATH[0])), PATH[0]), thing(3, (26, 26), (200, 200, 200))
    for i in range(1, 20):
        middle = Box.around(*PATH[10].center, 26, 26)
        image = scene((RED, PATH[i]), (passer, middle._replace(y=middle.y + 4 * (i - 10))))
        late = ([Detection(PATH[10])], 10 / 30) if i == 19 else ()
        tracks = tracker.update(image, i / 30, *late)
    assert holds_one_id([tracks], [PATH[19]], 0.8)


@pytest.mark.parametrize("delay", [6, 24])
def test_late_detections_give_one_id_and_no_jump_backwards(delay):
    path, tracker, xs = walk(65, (20, 200), (8, 0), (50, 50)), Tracker(), []
    for i, box in enumerate(path):
        due = i >= delay and i % delay == 0
        late = ([Detection(path[i - delay])], (i - delay) / 30) if due else ()
        tracks = tracker.update(scene((RED, box), background=backdrop((640, 480))), i / 30, *late)
        if i >= delay:
            assert holds_one_id([tracks], [box])
            xs.append(tracks[0].box.x)
    assert np.all(np.diff(xs) > 0)


def test_detections_older_than_the_history_are_ignored_with_a_warning(video, caplog):
    tracker = Tracker()
    tracker.update(video[0], 100.0)
    assert tracker.update(video[1], 100.03, [Detection(PATH[0])], detected_at=90.0) == []
    assert "ignoring late detections" in caplog.text


def test_a_detection_on_one_frame_alone_starts_nothing(video):
    frames = feed(video, lambda i: [Detection(PATH[i])] + [Detection(STILL)] * (i == 10))
    assert holds_one_id(frames, PATH)


def test_low_scores_continue_a_target_and_start_none(video):
    def detect(i):
        return [Detection(PATH[i], 0.9 if i < 5 else 0.2), Detection(STILL, 0.2)]

    assert holds_one_id(feed(video, detect), PATH)


def test_a_detector_that_is_never_very_sure_still_starts_targets(video):
    frames = feed(video, lambda i: [Detection(PATH[i], 0.95), Detection(STILL, 0.55)])
    assert [track.visible for track in frames[10]] == [True, True]


@pytest.mark.parametrize(
    "bad",
    [((9, 9, 20, 0), 1), ((90, 90, -20, -20), 1), ((np.nan, 9, 9, 9), 1), (STILL, np.nan)],
    ids=["flat", "inverted", "nan box", "nan score"],
)
def test_a_bad_detection_is_skipped_with_one_warning(video, caplog, bad):
    good = feed(video[:10], lambda i: [Detection(PATH[i])])
    assert feed(video[:10], lambda i: [Detection(*bad), Detection(PATH[i])]) == good
    assert len(caplog.messages) == 1
    assert "skipping a detection" in caplog.text


def test_the_id_and_label_outlast_a_one_frame_flip(video):
    frames = feed(video, lambda i: [Detection(PATH[i], label="cat" if i == 20 else "dog")])
    assert holds_one_id(frames, PATH)
    assert {track.label for (track,) in frames} == {"dog"}


def test_a_rider_and_a_bicycle_keep_their_own_labels(video):
    def detect(i):
        both = [Detection(PATH[i], label="rider"), Detection(PATH[i].scaled(1.1), label="bicycle")]
        return both[:: 1 if i % 2 == 0 else -1]

    assert all(
        [(t.id, t.label, t.visible) for t in tracks] == [(1, "rider", True), (2, "bicycle", True)]
        for tracks in feed(video, detect)
    )


def test_ids_hold_when_half_the_frames_are_dropped_in_bursts(video):
    tracker, kept = Tracker(), [i for i in range(60) if i // 6 % 2 == 0]
    frames = [tracker.update(video[i], i / 30, [Detection(PATH[i])]) for i in kept]
    assert holds_one_id(frames, [PATH[i] for i in kept])


@pytest.mark.parametrize("rate", [5, 30, 60])
def test_a_spawned_target_expires_after_the_same_seconds_at_any_rate(video, rate):
    tracker = Tracker(options={"tracker.spawned_lifetime": 1.5})
    images = [video[0]] + [backdrop()] * (2 * rate)
    frames = feed(images, lambda i: [] if i else [Detection(PATH[0])], tracker, rate)
    assert sum(map(len, frames)) / rate == pytest.approx(1.5, abs=1.01 / rate)


def test_a_looping_recording_gives_output_on_every_pass_under_the_same_id(video):
    tracker = Tracker()
    passes = [feed(video[:9], lambda i: [Detection(PATH[i])], tracker) for _ in range(5)]
    assert all(holds_one_id(frames[2:], PATH[2:9], 0.5) for frames in passes)


@pytest.mark.parametrize(("sprite", "id"), [(RED, 1), (BLUE, 2)], ids=["red again", "blue"])
def test_what_enters_where_a_red_target_left_is_known_by_its_looks(sprite, id):
    images = [scene((RED, STILL))] * 10 + [backdrop()] * 10 + [scene((sprite, STILL))] * 5
    tracks = feed(images, lambda i: [] if 10 <= i < 20 else [Detection(STILL)])[-1]
    assert [track.id for track in tracks if track.visible] == [id]


def test_a_lost_target_is_recognised_anywhere_and_after_loading(tmp_path):
    tracker, far = Tracker(), Box(20, 180, 50, 50)
    images = [scene((RED, STILL))] * 10 + [backdrop()] * 90
    (gone,) = feed(images, lambda i: [Detection(STILL)] * (i < 10), tracker)[-1]
    assert gone.state is State.LOST
    tracker.save(tmp_path / "memory")
    for each in (tracker, Tracker.load(tmp_path / "memory")):
        assert holds_one_id([each.update(scene((RED, far)), None, [Detection(far)])], [far])


def test_a_detection_corrects_a_users_target_and_makes_no_duplicate(video):
    tracker = started(video[0])
    tracker.add(PATH[0].scaled(1.25), label="mug")
    frames = feed(video, lambda i: [Detection(PATH[i], label="cup"), Detection(STILL)], tracker)
    assert [(track.id, track.label) for track in frames[-1]] == [(1, "mug"), (2, None)]
    assert is_on(frames[-1][0], PATH[-1], 0.9)


def test_a_box_on_a_spawned_target_takes_its_object_over(video):
    tracker = Tracker()
    tracker.update(video[0], 0, [Detection(PATH[0])])
    tracker.add(PATH[0], label="mug")
    assert [track.label for track in tracker.update(video[1], 0.03, [Detection(PATH[1])])] == [
        "mug"
    ]


def test_a_users_target_does_not_need_the_detector(video):
    frames = feed(video, lambda i: [], started(video[0], PATH[0]))
    assert holds_one_id(frames, PATH)


def test_a_removed_id_never_comes_back_though_detections_go_on(video):
    tracker = Tracker()
    feed(video[:5], lambda i: [Detection(STILL)], tracker)
    tracker.remove(1)
    assert [track.id for track in feed(video[:5], lambda i: [Detection(STILL)], tracker)[-1]] == [2]


@pytest.mark.parametrize("every", [None, 1, 5], ids=["no detections", "dense", "sparse"])
def test_two_that_cross_keep_their_ids_and_the_one_behind_is_occluded(every):
    front, behind = walk(60, (30, 95), (3.5, 0), (50, 50)), walk(60, (240, 100), (-3.5, 0))
    images = [scene((BLUE, b), (RED, a)) for a, b in zip(front, behind, strict=True)]

    def detect(i):
        if every is None or i % every:
            return None
        return [Detection(front[i])] + [Detection(behind[i])] * (
            behind[i].share_inside(front[i]) < 0.5
        )

    frames = feed(images, detect, None if every else started(images[0], front[0], behind[0]))
    assert all(is_on(tracks[0], box) for tracks, box in zip(frames, front, strict=True))
    assert frames[29][1].state is State.OCCLUDED
    assert [track.id for track in frames[-1]] == [1, 2]
    assert is_on(frames[-1][1], behind[-1])


@pytest.mark.parametrize("detected", [False, True])
def test_a_jump_of_two_box_widths_swaps_no_distractors(detected):
    boxes = [Box(240 + 80 * i, 200, 40, 40) for i in range(3)]
    world = scene(*((RED, box) for box in boxes), background=backdrop((720, 480)))
    images = [world[:, :640]] * 10 + [world[:, 80:]] * 10
    moved = [box._replace(x=box.x - 80) for box in boxes]

    def detect(i):
        return list(map(Detection, boxes if i < 10 else moved)) if detected else None

    for tracks in feed(images, detect, None if detected else started(images[0], *boxes))[10:]:
        assert all(is_on(track, box) for track, box in zip(tracks, moved, strict=True))
        assert all(np.hypot(*track.velocity) < 40 for track in tracks)


def test_past_the_limit_the_lowest_scores_are_dropped_with_one_warning(caplog):
    crowd = [Detection((10 + 30 * i, 100, 20, 20), 0.9 + i / 100) for i in range(8)]
    tracker = Tracker(options={"tracker.max_targets": 3})
    tracks = feed([backdrop()] * 5, lambda i: crowd, tracker)[-1]
    assert sorted(round(track.box.x) for track in tracks) == [160, 190, 220]
    assert len(caplog.messages) == 1


@pytest.mark.slow
def test_memory_and_work_level_off_as_20000_spawned_targets_come_and_go():
    tracker = Tracker(options={"tracker.spawned_lifetime": 0.1, "tracker.history": 0})
    clock, image = iter(np.arange(0, 1e3, 0.2)), backdrop()
    places = [(5 + 30 * i, 5 + 45 * j, 20, 20) for i in range(10) for j in range(5)]

    def churn(rounds):
        for _ in range(rounds):
            label = str(next(clock))
            crowd = [Detection(box, label=label) for box in places]
            for detections in (crowd, crowd, [], []):
                tracker.update(image, time=next(clock), detections=detections)

    def blocks_and_calls():
        with cProfile.Profile() as profile:
            churn(1)
        calls = sum(entry.callcount for entry in profile.getstats())
        gc.collect()
        return sys.getallocatedblocks(), calls

    churn(18)
    blocks, calls = blocks_and_calls()
    churn(380)
    later_blocks, later_calls = blocks_and_calls()
    assert tracker.add(STILL).id == 20_001
    assert later_blocks - blocks < 2000  # a tenth of a block a target
    assert later_calls < 1.05 * calls


def test_a_target_in_plain_view_is_followed_through_one_miss_but_not_two(video):
    frames = feed(video[:20], lambda i: None if i % 5 else [Detection(PATH[i])] * (i < 10))
    assert holds_one_id(frames[:15], PATH[:15])
    assert not any(tracks[0].visible for tracks in frames[15:])


@pytest.mark.parametrize("gone", range(10, 13))
def test_a_target_that_vanished_does_not_flicker_back_between_detections(video, gone):
    images = [*video[:gone], *[backdrop()] * 5]
    frames = feed(images, lambda i: {0: [Detection(PATH[0])], gone: []}.get(i))
    assert not any(tracks[0].visible for tracks in frames[gone:])


def test_an_array_of_corners_becomes_detections():
    rows = np.array([[10, 20, 40, 60, 0.75, 2]])
    assert Detection.from_xyxy(rows[:, :5]) == [Detection((10, 20, 30, 40), 0.75)]
    assert Detection.from_xyxy(rows)[0].label == "2"
    assert Detection.from_xyxy(rows, ["car"])[0].label == "car"
    assert Detection.from_xyxy([]) == []
    with pytest.raises(InvalidInput, match=r"\(1, 3\)"):
        Detection.from_xyxy(rows[:, :3])


def test_a_list_of_anything_else_is_refused_with_the_remedy(video):
    with pytest.raises(InvalidInput, match="from_xyxy"):
        Tracker().update(video[0], detections=[(1, 2, 3, 4)])
