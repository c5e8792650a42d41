"""How a motion model is tried: it is told exactly where the thing is."""

from collections.abc import Iterator

import numpy as np

from tracker_core.imaging.stream import MIN_STEP
from tracker_core.plugin_host.batches import CORRECT, PREDICT
from tracker_core.plugin_host.contracts import Estimate, Observation
from tracker_core.testing import _clips
from tracker_core.testing._clips import Clip
from tracker_core.testing._trial import Answer, Caller, Check, Failure, Trial

UNEVEN_STEPS = (MIN_STEP, _clips.STEP, 1.0)  # s: the engine's least, a usual one, a stall


class MotionTrial(Trial):
    kind = "motion"
    aim = "correct() must move the estimate towards observation.box, and predict() go on from it."

    def play(self, clip: Clip) -> Iterator[Answer]:
        plugins = self.plugins()
        plugins.start_motion(clip.frames[0], clip.path[0])
        for frame, true in zip(clip.frames[1:], clip.path[1:], strict=True):
            predicted = plugins.predict(frame, _clips.STEP)
            corrected = plugins.correct(frame, Observation(true, 1.0))
            yield (*predicted.box, *corrected.box, *corrected.velocity, *corrected.covariance.flat)

    def own_checks(self) -> list[Check]:
        return [
            Check(
                "covariance",
                self._knows_its_doubt,
                "Give a symmetric 4x4 with a variance above 0 for centre x, centre y, width and "
                "height, and add to it in predict().",
            ),
            Check(
                "uneven time",
                self._takes_any_step,
                "dt may be a microsecond or a second, and predict() may come without correct().",
            ),
            *self.batch_checks(self.recipes.usual.motion, self._play_two),
        ]

    def _play_two(self, clip: Clip, call: Caller) -> list[Answer]:
        both, estimates = {self.plugins(): path for path in (clip.path, clip.other)}, []
        for plugins, path in both.items():
            plugins.start_motion(clip.frames[0], path[0])
        for index, frame in enumerate(clip.frames[1:], 1):
            estimates += call(PREDICT, [(each, frame, _clips.STEP) for each in both])
            seen = [(each, frame, Observation(path[index], 0.8)) for each, path in both.items()]
            estimates += call(CORRECT, seen)
        return [(*each.box, *each.velocity, *each.covariance.flat) for each in estimates]

    def _knows_its_doubt(self) -> None:
        clip, plugins = _clips.walk(), self.plugins()
        plugins.start_motion(clip.frames[0], clip.path[0])
        plugins.predict(clip.frames[1], _clips.STEP)
        seen = plugins.correct(clip.frames[1], Observation(clip.path[1], 1.0))
        unseen = [plugins.predict(frame, _clips.STEP) for frame in clip.frames[2:]]
        if not all(map(_is_positive_definite, (seen, *unseen))):
            raise Failure("it is not symmetric and positive definite")
        if np.trace(unseen[-1].covariance[:2, :2]) <= np.trace(seen.covariance[:2, :2]):
            raise Failure("it did not grow while the target was unseen")

    def _takes_any_step(self) -> None:
        clip = _clips.walk()
        for step in UNEVEN_STEPS:
            plugins = self.plugins()
            plugins.start_motion(clip.frames[0], clip.path[0])
            for index in range(1, len(clip.frames)):
                plugins.predict(clip.frames[index], step)
                if index % 3:
                    plugins.correct(clip.frames[index], Observation(clip.path[index], 1.0))


def _is_positive_definite(estimate: Estimate) -> bool:
    covariance = estimate.covariance
    return bool(np.allclose(covariance, covariance.T) and np.linalg.eigvalsh(covariance)[0] > 0)
