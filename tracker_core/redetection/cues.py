"""Measures the cues of candidates: one row for each, with the columns of `Cues`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker_core.appearance.distractors import Distractors
from tracker_core.appearance.gallery import Gallery, Match
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import deviation
from tracker_core.parameters.redetection import CueParameters
from tracker_core.plugin_host.contracts import Estimate, Floats, Observation
from tracker_core.redetection.shots import ShotChange
from tracker_core.types.box import Box, apart

UNASKED = 0.5  # stands in for the detector's confidence, in a box that it has not looked at


class Cues(NamedTuple):
    """Each runs from about 0 to 1."""

    view: float
    """Likeness to the nearest view."""
    likeness: float
    """The same, or that to the last few accepted boxes if it is greater."""
    contrast: float
    """1 for the target and 0 for its distractors, by a regression between them."""
    rival: float
    """Likeness to the nearest distractor, beyond chance."""
    detector: float
    """The detector's confidence."""
    sudden: float
    """How much less like the last few accepted boxes it is than usual."""
    empty: float
    """The target stands still, and the box is less like the first view than any real one."""
    near: float
    """It is at the prediction. This and the next two fade while the target is unseen."""
    leap: float
    """It is far from the prediction."""
    resize: float
    """It has another size."""
    outside: float
    """The share of the box that is outside the frame."""
    exited: float
    """The target was last seen at the frame's edge, so it is likely to be outside."""
    cut: float
    """The picture has cut to another scene since the target was last seen."""
    flat: float
    """Its brightness varies less than in any view. Embeddings leave that out, to bear any light."""


_FLOORS = np.array(
    [0 if name in ("rival", "sudden", "empty", "near") else -np.inf for name in Cues._fields]
)


class Expectation(NamedTuple):
    """Where the target should be."""

    estimate: Estimate
    unseen: float
    """Seconds since it was last seen; infinite if that was in another run, or never."""
    placed: bool
    """False for a photo that was never found, whose size says nothing."""
    last_seen: Box | None


class CueMeter(NamedTuple):
    gallery: Gallery
    distractors: Distractors
    shots: ShotChange
    tuned: CueParameters

    def unasked(self, frame: Frame, boxes: Sequence[Box], expected: Expectation) -> Floats:
        """The table for boxes that the detector has not looked at."""
        return self.measure(frame, [Observation(box, UNASKED) for box in boxes], expected)[0]

    def measure(
        self, frame: Frame, seen: Sequence[Observation], expected: Expectation, angle: float = 0.0
    ) -> tuple[Floats, list[Match]]:
        """The table of cues, and how each box compares with the gallery."""
        gallery, tuned, prediction = self.gallery, self.tuned, expected.estimate
        last, left_at, (across, down) = prediction.box, expected.last_seen, prediction.velocity
        area, recently = last.width * last.height, math.e ** (-expected.unseen / tuned.recently)
        still = math.e ** (-(((across * across + down * down) / area) ** 0.5) / tuned.still)
        exited = left_at is not None and _margin(left_at, frame) < tuned.edge
        rows = gallery.embed(frame, [each.box for each in seen], angle)
        compared = self.distractors.classifier.rows(rows)
        recents = gallery.recent_likeness(rows).tolist()
        gate, least = _gate(prediction, tuned), gallery.least_deviation
        table: list[float] = []
        matches = []
        for each, row, recent, (view, first, rival, contrast) in zip(
            seen, rows, recents, compared, strict=True
        ):
            box, leap = each.box, apart(last, each.box)
            cues = Cues(
                view=view,
                likeness=max(view, recent),
                contrast=contrast,
                rival=rival - tuned.chance,
                detector=each.confidence,
                sudden=gallery.steadiness - recent,
                empty=still * min(1 - first / tuned.unrelated, 1.0),
                near=recently * (1 - leap / gate),
                leap=recently * min(leap / tuned.far, 1.0),
                resize=recently * abs(math.log(box.width * box.height / area)) / 2,
                outside=1 - box.share_inside(frame.bounds),
                exited=exited,
                cut=self.shots.amount,
                flat=max(1 - deviation(frame, box) / least, 0.0) ** 2,
            )
            table += cues
            matches += [Match(row, view, recent)]
        return np.maximum(np.array(table).reshape(-1, len(_FLOORS)), _FLOORS), matches


def gate_distance(box: Box, prediction: Estimate, tuned: CueParameters) -> float:
    """The distance from the prediction, where 1 is the edge of the gate."""
    return apart(prediction.box, box) / _gate(prediction, tuned)


def _gate(prediction: Estimate, tuned: CueParameters) -> float:
    """In target sizes."""
    variance = max(prediction.covariance[0, 0], prediction.covariance[1, 1], 0.0)
    return tuned.gate + 2 * float(variance / (prediction.box.width * prediction.box.height)) ** 0.5


def _margin(box: Box, frame: Frame) -> float:
    """From the box to the frame's nearest edge, in target sizes."""
    (x, y, width, height), bounds = box, frame.bounds
    gap = min(x, y, bounds.width - x - width, bounds.height - y - height)
    return float(gap / (width * height) ** 0.5)
