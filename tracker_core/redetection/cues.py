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
from tracker_core.types.box import Box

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
        last, left_at = prediction.box, expected.last_seen
        size, recently = math.sqrt(last.area), math.exp(-expected.unseen / tuned.recently)
        still = math.exp(-math.hypot(*prediction.velocity) / size / tuned.still)
        exited = left_at is not None and _margin(left_at, frame) < tuned.edge
        rows = gallery.embed(frame, [each.box for each in seen], angle)
        compared = self.distractors.classifier.compare(rows).tolist()
        recents = gallery.recent_likeness(rows).tolist()
        least = min(view.deviation for view in gallery.views)
        table = [
            Cues(
                view=view,
                likeness=max(view, recent),
                contrast=contrast,
                rival=max(rival - tuned.chance, 0.0),
                detector=each.confidence,
                sudden=max(gallery.steadiness - recent, 0.0),
                empty=still * min(max(1 - first / tuned.unrelated, 0.0), 1.0),
                near=recently * max(1 - gate_distance(each.box, prediction, tuned), 0.0),
                leap=recently * min(math.dist(each.box.center, last.center) / size / tuned.far, 1),
                resize=recently * abs(math.log(each.box.area / last.area)) / 2,
                outside=1 - each.box.share_inside(frame.bounds),
                exited=exited,
                cut=self.shots.amount,
                flat=max(1 - deviation(frame, each.box) / least, 0.0) ** 2,
            )
            for each, (view, first, rival, contrast), recent in zip(
                seen, compared, recents, strict=True
            )
        ]
        return np.array(table), list(map(Match, rows, (each.view for each in table), recents))


def gate_distance(box: Box, prediction: Estimate, tuned: CueParameters) -> float:
    """The distance from the prediction, where 1 is the edge of the gate."""
    deviation = math.sqrt(max(prediction.covariance[0, 0], prediction.covariance[1, 1], 0.0))
    gate = tuned.gate * math.sqrt(prediction.box.area) + 2 * deviation
    return math.dist(box.center, prediction.box.center) / gate


def _margin(box: Box, frame: Frame) -> float:
    """From the box to the frame's nearest edge, in target sizes."""
    width, height = frame.bounds[2:]
    gaps = box.x, box.y, width - box.x - box.width, height - box.y - box.height
    return min(gaps) / math.sqrt(box.area)
