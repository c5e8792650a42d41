"""Batch methods give what single calls do, and one target's fault stays its own."""

from typing import ClassVar

import numpy as np
import pytest

from staging import Stay, follow, scene, thing, walk
from tracker_core import Box, Detection, Tracker
from tracker_core.host import HandedOver, installed
from tracker_core.plugin import Estimate, Estimates
from tracker_core.testing import check_detector, check_motion_model
from tracker_media.scene import grid_scene

BOXES = [Box(20 + 70 * n, 100, 40, 40) for n in range(4)]
STILL = [scene(*((thing(n + 1), box) for n, box in enumerate(BOXES)))] * 4
BUILT_IN = {name: installed().plugin("detector", name) for name in ("dcf", "flow")}
KALMAN = installed().plugin("motion", "kalman")


def one_by_one(plugin, *methods):
    """A subclass that replaces the single methods, and so does not inherit the batch ones."""
    own = {name: lambda *given, _name=name: getattr(plugin, _name)(*given) for name in methods}
    return type(plugin.__name__, (plugin,), own)


@pytest.mark.parametrize("detector", BUILT_IN)
def test_the_built_in_batches_equal_single_calls_for_any_number_of_threads(detector):
    shots = list(grid_scene(5, (480, 360), 12).shots())
    film = [shot.image for shot in shots], *(truth.box for truth in shots[0].truths)
    singles = {
        "detector": one_by_one(BUILT_IN[detector], "look", "learn"),
        "motion": one_by_one(KALMAN, "predict", "correct"),
    }
    expected = follow(*film, **singles, threads=1)
    assert all(track.visible for track in expected[-1])
    for threads in (1, 2, 3):
        assert follow(*film, detector=detector, threads=threads) == expected


def test_a_crowd_is_tracked_alike_by_any_number_of_threads():
    def run(threads):
        tracker = Tracker(threads=threads)
        return [
            tracker.update(
                shot.image, None, None if n % 3 else [Detection(t.box) for t in shot.truths]
            )
            for n, shot in enumerate(grid_scene(40, (960, 540), 8).shots())
        ]

    assert run(1) == run(3)


class Together(Stay):
    sizes: ClassVar = []

    @staticmethod
    def look_many(detectors, frame, predictions):
        Together.sizes.append(len(predictions.boxes))
        return [each.look(frame, None) for each in detectors]


def test_all_targets_reach_a_batch_method_in_one_call():
    Together.sizes.clear()
    assert all(t.visible for t in follow(STILL, *BOXES, detector=Together, threads=1)[-1])
    assert Together.sizes == [4, 4, 4]


def test_a_failing_batch_falls_back_so_that_only_the_faulty_target_is_unseen(caplog):
    class Faulty(Stay):
        def look(self, frame, prediction):
            assert self.box != BOXES[2], "out of cheese"
            return super().look(frame, prediction)

        look_many = Together.look_many

    tracks = follow(STILL, *BOXES, detector=Faulty, threads=1)[0]
    assert [track.visible for track in tracks] == [True, True, False, True]
    assert "failed in look_many()" in caplog.messages[0]
    assert caplog.messages[1].startswith("target 3: detector 'faulty' failed in look()")


class Hold:
    def __init__(self, start, options):
        self.box = start.box

    def predict(self, frame, dt):
        return Estimate(self.box, np.eye(4))

    def correct(self, frame, observation):
        return Estimate(self.box, np.eye(4))


@pytest.mark.parametrize(
    ("spoil", "visible", "logged"),
    [
        (lambda boxes: boxes * [[1], [np.nan], [1], [1]], [True, False, True, True], "target 2: "),
        (lambda boxes: boxes[1:], [True] * 4, "one row for each target"),
    ],
)
def test_a_bad_row_costs_its_own_target_and_a_bad_shape_none(caplog, spoil, visible, logged):
    class Spoilt(Hold):
        @staticmethod
        def predict_many(models, frame, dt):
            boxes = spoil(np.array([each.box for each in models]))
            return Estimates(boxes, np.tile(np.eye(4), (4, 1, 1)), np.zeros((4, 2)))

    assert [track.visible for track in follow(STILL, *BOXES, motion=Spoilt)[0]] == visible
    assert logged in caplog.messages[0]


def test_the_conformance_checks_catch_a_batch_that_differs():
    class Lazy(BUILT_IN["flow"]):
        @staticmethod
        def look_many(detectors, frame, predictions):
            return [None] * len(detectors)

    class Hasty(KALMAN):
        @staticmethod
        def predict_many(models, frame, dt):
            return KALMAN.predict_many(models, frame, 2 * dt)

    for check, plugin in ((check_detector, Lazy), (check_motion_model, Hasty)):
        with pytest.raises(AssertionError, match="batch methods: "):
            check(plugin)


def test_update_copies_an_image_unless_it_is_handed_over():
    tracker, image = Tracker(), scene((thing(), walk(1)[0]))
    tracker.update(image)
    assert not np.shares_memory(tracker.image, image)
    tracker.update(HandedOver(image))
    assert np.shares_memory(tracker.image, image)
    assert image.flags.writeable
    assert not tracker.image.flags.writeable
    tracker.update(HandedOver(image[..., 0]))
    assert tracker.image.shape == image.shape
