"""A user puts a target right, says that it is wrong, or renames it."""

import pytest

from staging import backdrop, is_on, scene, started, thing, walk
from tracker_core import Box, Detection, InvalidInput, NoImage, State, Tracker
from tracker_core.imaging.views import cut
from tracker_core.plugin import Frame

RED, BLUE = thing(), thing(2, tint=(190, 90, 50))
HERE, THERE = Box(60, 90, 40, 40), Box(220, 60, 40, 40)
BOTH = scene((RED, HERE), (BLUE, THERE))


def play(tracker, image, frames):
    return [tracker.update(image)[0] for _ in range(frames)]


def test_a_corrected_target_keeps_its_id_and_never_goes_back_to_the_wrong_thing():
    tracker = started(BOTH)
    tracker.add(THERE, label="mug")
    play(tracker, BOTH, 10)
    track = tracker.correct(1, HERE)
    assert (track.id, track.label, track.box, track.visible) == (1, "mug", HERE, True)
    assert all(is_on(each, HERE) for each in play(tracker, BOTH, 10))
    assert not any(each.visible for each in play(tracker, scene((BLUE, THERE)), 60))
    assert is_on(
        play(tracker, scene((BLUE, THERE), (RED, (120, 160, 40, 40))), 30)[-1], (120, 160, 40, 40)
    )


def test_it_forgets_the_views_of_what_it_drifted_on_to():
    def blue_views():
        middles = [v[len(v) // 2 - 4 :, v.shape[1] // 2 - 4 :][:8, :8] for v in tracker.views(1)]
        return sum(each[..., 0].mean() > each[..., 2].mean() for each in middles)

    tracker = started(BOTH, HERE)
    tracker.update(BOTH)
    tracker._roster[1].gallery.take(cut(Frame(BOTH), THERE, 48))  # as a slow drift would have
    tracker._roster[1].resume(tracker._stream.latest, THERE)
    assert blue_views() == 1
    tracker.correct(1, HERE)
    assert (blue_views(), len(tracker.views(1))) == (0, 2)


def test_a_correction_on_a_recent_frame_catches_up():
    path, tracker = walk(12, step=(4.0, 0.0)), started(BOTH, THERE)
    for index, box in enumerate(path, 1):
        tracker.update(scene((RED, box), (BLUE, THERE)), index / 30)
    assert is_on(tracker.correct(1, path[2], time=3 / 30), path[-1])


def test_a_rejected_target_is_lost_and_found_elsewhere():
    tracker, events = started(scene((RED, HERE)), HERE), []
    tracker.watch(lambda event: events.append(event.kind))
    play(tracker, scene((RED, HERE)), 5)
    assert tracker.reject(1).state is State.LOST
    assert not any(each.visible for each in play(tracker, scene((RED, HERE)), 30))
    assert is_on(play(tracker, scene((RED, HERE), (RED, THERE)), 30)[-1], THERE)
    assert events == ["lost", "found"]


@pytest.mark.parametrize("spawned", [False, True])
def test_a_detection_of_what_was_rejected_does_not_take_the_id_back(spawned):
    tracker = Tracker() if spawned else started(BOTH, HERE)
    path = walk(45, start=HERE[:2], step=(1.5, 0.0))
    for index, box in enumerate(path):
        if index == 5:
            tracker.reject(1)
        tracks = tracker.update(scene((RED, box)), detections=[Detection(box, 0.99)])
        assert index < 5 or not tracks[0].visible


def test_a_rejection_holds_when_the_thing_moves_on_and_after_loading(tmp_path):
    path = walk(70, step=(2.5, 0.5))
    tracker = started(scene((RED, path[0])), path[0])
    for index, box in enumerate(path):
        if index == 10:
            tracker.reject(1)
        assert tracker.update(scene((RED, box)))[0].visible == (index < 10)
    tracker.save(tmp_path / "memory")
    loaded = Tracker.load(tmp_path / "memory")
    assert not any(each.visible for each in play(loaded, scene((RED, HERE)), 40))


def test_many_corrections_keep_the_gallery_within_its_capacity(tmp_path):
    tracker = started(BOTH, HERE)
    for index in range(280):
        tracker.update(scene((thing(index % 40 + 1), HERE)))
        tracker.correct(1, HERE)
        assert len(tracker.views(1)) <= 16
    tracker.save(tmp_path / "memory")
    assert len(Tracker.load(tmp_path / "memory").views(1)) == len(tracker.views(1))


def test_a_file_with_too_many_views_opens_and_the_gallery_shrinks(tmp_path):
    tracker = started(BOTH, HERE)
    views = (cut(Frame(scene((thing(seed), HERE))), HERE, 48) for seed in range(2, 100))
    tracker._roster[1].gallery.views += views
    tracker.save(tmp_path / "memory")
    loaded = Tracker.load(tmp_path / "memory")
    assert len(loaded.views(1)) == 99
    assert is_on(play(loaded, BOTH, 20)[-1], HERE)
    assert len(loaded.views(1)) == 16


def test_a_new_label_is_saved_and_a_detected_target_still_takes_its_detections(tmp_path):
    tracker, seen = Tracker(), [Detection(HERE, 0.9, "person")]
    for _ in range(3):
        tracker.update(BOTH, detections=seen)
    assert tracker.relabel(1, "Ada").label == "Ada"
    for _ in range(10):
        (track,) = tracker.update(BOTH, detections=seen)
    assert (track.id, track.label, track.detection) == (1, "Ada", 0)
    tracker.save(tmp_path / "memory")
    assert Tracker.load(tmp_path / "memory").tracks[0].label == "Ada"


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda tracker: tracker.correct(9, HERE), "no target 9"),
        (lambda tracker: tracker.correct(1, (900, 0, 5, 5)), "900"),
        (lambda tracker: tracker.correct(1, THERE, time=99), "no recent frame"),
        (lambda tracker: tracker.reject(9), "no target 9"),
        (lambda tracker: tracker.relabel(1, 5), "must be text"),
    ],
)
def test_a_mistake_changes_nothing(mistake, cause):
    tracker = started(BOTH, HERE)
    before = tracker.tracks
    with pytest.raises(InvalidInput, match=cause):
        mistake(tracker)
    assert tracker.tracks == before


def test_without_pixels_there_is_nothing_to_point_at():
    tracker = Tracker()
    for _ in range(3):
        tracker.update(NoImage(320, 240), detections=[Detection(HERE)])
    with pytest.raises(InvalidInput, match="NoImage"):
        tracker.reject(1)


def test_a_loop_leaves_no_target_at_its_last_place_and_it_is_found_at_its_first():
    path = walk(40, step=(4.0, 0.0))
    tracker = started(scene((RED, path[0])), path[0])
    for index, box in enumerate(path, 1):
        tracker.update(scene((RED, box)), index / 30)
    assert tracker.update(backdrop(), 0.0)[0].state is State.LOST
    again = [tracker.update(scene((RED, box)), n / 30)[0] for n, box in enumerate(path[:10], 1)]
    assert is_on(again[-1], path[9])


def test_a_pause_in_the_stamps_keeps_a_target_that_is_still_there():
    tracker = started(BOTH, HERE)
    play(tracker, BOTH, 10)
    assert is_on(tracker.update(BOTH, 60.0)[0], HERE)
