"""The engine joins a slow refiner with the detector, and goes on without one that fails."""

import copy
import threading

import numpy as np
import pytest

from reddish import Reddish, disc, red_disc
from staging import Patch, backdrop, follow, is_on, is_sound, scene, started, thing, walk
from tracker_core import Box, InvalidInput, Mask, State, Tracker
from tracker_core.plugin import Observation
from tracker_core.testing import check_refiner

PATH = walk(30, step=(2, 1))
IMAGES = [red_disc(backdrop(), box, thing()) for box in PATH]


def overlap(track, box):
    ours, true = track.mask.to_array(320, 240), disc(box)
    return (ours & true).sum() / (ours | true).sum()


@pytest.mark.parametrize(("detector", "motion"), [("dcf", "kalman"), (Patch, "particle")])
def test_every_frame_has_a_mask_which_moves_with_the_box(detector, motion):
    tracker = started(IMAGES[0], PATH[0], refiner=Reddish, detector=detector, motion=motion)
    tracks = [*tracker.tracks, *(tracker.update(image)[0] for image in IMAGES[1:])]
    assert min(map(overlap, tracks, PATH)) > 0.7
    assert max(each.occlusion for each in tracks) < 0.2


def test_it_is_asked_on_every_nth_frame_and_runs_repeat_for_any_number_of_threads():
    times = []

    class Third(Reddish):
        every = 3

        def refine(self, frame, estimate):
            times.append(round(frame.time * 30))
            return super().refine(frame, estimate)

    one, two = (follow(IMAGES, PATH[0], refiner=Third, threads=n) for n in (1, 2))
    assert one == two
    assert times == [*range(0, 30, 3)] * 2


def test_a_half_covered_target_keeps_its_size_and_its_occlusion_is_measured():
    covered = IMAGES[0].copy()
    covered[:, 86:] = backdrop()[:, 86:]
    (track,) = follow([IMAGES[0]] * 10 + [covered] * 6, PATH[0], refiner=Reddish)[-1]
    assert track.occlusion == pytest.approx(1 - disc(PATH[0])[:, :86].sum() / 1264, abs=0.1)
    assert track.box.width > 33


def test_the_detector_starts_again_where_only_the_refiner_knows_the_target():
    class Brittle(Patch):
        """It loses the target a third of a second after its start."""

        def __init__(self, start, options):
            super().__init__(start, options)
            self.until = start.frame.time + 0.35

        def look(self, frame, prediction):
            return super().look(frame, prediction) if frame.time < self.until else None

    assert not follow(IMAGES[:20], PATH[0], detector=Brittle)[-1][0].visible
    assert is_on(follow(IMAGES[:20], PATH[0], detector=Brittle, refiner=Reddish)[-1][0], PATH[19])


def test_a_refiner_that_has_lost_sight_of_the_target_cannot_bring_it_back():
    class Guessing(Reddish):
        def refine(self, frame, estimate):
            if frame.time > 0.6:
                return Observation(estimate.box, 1.0)
            return super().refine(frame, estimate)

    tracks = follow(IMAGES[:12] + [backdrop()] * 25, PATH[0], refiner=Guessing)
    assert not any(track.visible for (track,) in tracks[11:])


def test_a_blend_never_gives_a_box_that_is_too_thin():
    class Thin(Reddish):
        def refine(self, frame, estimate):
            return Observation(estimate.box._replace(width=2.0), 1.0)

    tracks = follow(IMAGES[:1] * 12, (70, 90, 2.5, 40), refiner=Thin)
    assert all(is_sound(track) for (track,) in tracks)


def test_it_cannot_move_a_target_on_to_one_that_another_holds():
    other = Box(200, 40, 40, 40)

    class Stray(Reddish):
        def refine(self, frame, estimate):
            return Observation(other, 1.0)

    both, one = scene((thing(), PATH[0]), (thing(), other)), scene((thing(), other))
    tracks = follow([both] * 12 + [one] * 20, PATH[0], other, refiner=Stray)
    assert not any(is_on(first, other) for first, _ in tracks)


def test_one_that_raises_is_named_and_the_detector_goes_on(caplog):
    class Broken(Reddish):
        def refine(self, frame, estimate):
            raise RuntimeError("out of memory")

    assert is_on(follow(IMAGES, PATH[0], refiner=Broken)[-1][0], PATH[-1])
    assert caplog.text.count("target 1: refiner 'broken' failed in refine()") == 1


@pytest.mark.parametrize("live", [False, True])
def test_one_that_hangs_is_dropped_and_the_detector_goes_on(caplog, live):
    release = threading.Event()

    class Hanging(Reddish):
        def refine(self, frame, estimate):
            release.wait(60)

    options = {"tracker.refiner_timeout": 0.05}
    with started(IMAGES[0], PATH[0], refiner=Hanging, options=options, live=live) as tracker:
        release.wait(0.1)
        tracks = [tracker.update(image)[0] for image in IMAGES[1:]]
    release.set()
    assert is_on(tracks[-1], PATH[-1])
    assert caplog.text.count("refiner 'hanging' hangs") == 1


def test_live_frames_do_not_wait_and_a_late_answer_is_carried_forward():
    release = threading.Event()

    class Late(Reddish):
        def refine(self, frame, estimate):
            assert release.wait(30)
            return super().refine(frame, estimate)

    with started(IMAGES[0], PATH[0], refiner=Late, live=True) as tracker:
        assert all(tracker.update(image)[0].mask is None for image in IMAGES[1:20])
        release.set()
        tracker._refiners.wait()
        assert overlap(tracker.update(IMAGES[20])[0], PATH[20]) > 0.8


def test_a_refiner_is_closed_only_after_its_call_has_ended():
    release, closed = threading.Event(), threading.Event()

    class Busy(Reddish):
        def refine(self, frame, estimate):
            assert release.wait(30)

        def close(self):
            closed.set()

    with started(IMAGES[0], PATH[0], refiner=Busy, live=True) as tracker:
        tracker.remove(1)
        assert not closed.is_set()
        release.set()
        assert closed.wait(30)
        assert tracker.update(IMAGES[1]) == []


def test_a_loaded_target_teaches_its_refiner_its_views_and_a_copy_goes_on_alike(tmp_path):
    taught = []

    class Learning(Reddish):
        def learn(self, frame, observation, estimate):
            taught.append(observation.box)

    tracker = started(IMAGES[0], PATH[0], refiner=Learning)
    tracker.update(IMAGES[1])
    tracker.correct(1, PATH[1])
    twin = copy.deepcopy(tracker)
    assert [*map(twin.update, IMAGES[2:9])] == [*map(tracker.update, IMAGES[2:9])]
    tracker.save(tmp_path / "memory")
    taught.clear()
    loaded = Tracker.load(tmp_path / "memory", refiner=Learning)
    assert loaded.tracks[0].state is State.LOST
    assert overlap([loaded.update(IMAGES[-1]) for _ in range(20)][-1][0], PATH[-1]) > 0.8
    assert len(taught) == len(tracker.views(1)) - 1 > 0


def test_a_point_a_loose_box_and_a_mask_each_give_the_objects_own_box():
    tracker = started(IMAGES[0], refiner=Reddish, live=True)
    tracks = [
        tracker.add_point((70, 100), label="ball"),
        tracker.add(PATH[0].scaled(1.4), snap=True),
        tracker.add(Mask(disc(PATH[0]))),
    ]
    assert tracks[0].label == "ball"
    assert np.allclose([each.box for each in tracks], [PATH[0]] * 3, atol=1)
    assert min(overlap(each, PATH[0]) for each in tracks) > 0.9
    tracker.close()


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ((320, 10), "outside the 320x240 frame"),
        ((np.nan, 10), "outside"),
        ((1, 2, 3), "two numbers"),
        ("12", "two numbers"),
        ((300, 10), r"no object was found at the point \(300, 10\)"),
    ],
)
def test_a_bad_point_is_refused_and_starts_nothing(point, cause):
    tracker = started(IMAGES[0], refiner=Reddish)
    with pytest.raises(InvalidInput, match=cause):
        tracker.add_point(point)
    assert tracker.add(PATH[0]).id == 1


def test_without_a_refiner_the_error_names_the_preset():
    tracker = started(IMAGES[0])
    for act in (lambda: tracker.add_point((70, 100)), lambda: tracker.add(PATH[0], snap=True)):
        with pytest.raises(InvalidInput, match="use the preset precise"):
            act()


def test_the_conformance_check_names_a_refiner_that_only_repeats_its_first_box():
    class Stuck:
        def __init__(self, start, options):
            self.box = start.box

        def refine(self, frame, estimate):
            return Observation(self.box, 1.0, mask=Mask([[True]], Box(0, 0, 9, 9)))

    with pytest.raises(AssertionError, match=r"(?s)accuracy.*most of its mask"):
        check_refiner(Stuck)
