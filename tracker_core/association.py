"""Pairs detections with targets, by optimal assignment on overlap, motion and appearance.

Confident detections go first, and doubtful ones may then only continue what is being followed, as
in ByteTrack (Zhang and others, 2022). What is left is compared with the targets that have gone.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracker_core.box import overlaps
from tracker_core.contracts import Floats
from tracker_core.detection import Detection
from tracker_core.frame import Frame
from tracker_core.target import Target
from tracker_core.track import State

GROWN = 1.4  # boxes overlap at this size, so that a near miss still scores
MIN_OVERLAP = 0.22
FIRM_OVERLAP = 0.55  # needed by a doubtful detection, or one with another label
GATE = 6.0  # squared deviations from an unseen target's prediction
MAX_RESIZE = 1.5  # factor between a detection's size and its target's
LOOKS_WEIGHT = 6.0  # of likeness, beside overlap's 1
UNLIKE = 0.48  # likeness under which a detection is not an unseen target
RECOGNISED = 0.7  # and over which it is, wherever it turns up
MARGIN = 0.02  # by which it must then beat the other targets
FAR_DOUBT = 0.25  # likeness needed on top, away from the prediction
FRESH = 0.5  # s since a target was seen, within which even a poor box on it is it
COHORT = 12  # other targets that a returning one is compared with
USUAL_LIKENESS = 0.7  # stands in where nothing competes, so that nothing need be embedded
UNSEEN_COST, TENTATIVE_COST, LABEL_COST = 0.1, 0.3, 1.0  # so that ties go to the established


class Pair(NamedTuple):
    target: Target
    detection: Detection
    returns: bool
    """The target was recognised away from its prediction."""


def associate(
    frame: Frame, detections: Sequence[Detection], targets: Sequence[Target], confident: float
) -> list[Pair]:
    """The pairs, as things stood in `frame`: the one that the detections were computed on."""
    if not detections or not targets:
        return []
    table = _Table(frame, detections, targets)
    strong = np.array([detection.score >= confident for detection in detections])
    pairs = table.assign(table.nearby(strong), returns=False)
    pairs += table.assign(table.ill_fitting(strong), returns=False)
    pairs += table.assign(table.followed(~strong), returns=False)
    return pairs + table.assign(table.recognised(strong), returns=True)


class _Table:
    """Targets down, detections across. Each method scores the pairs that it allows above 0."""

    def __init__(
        self, frame: Frame, detections: Sequence[Detection], targets: Sequence[Target]
    ) -> None:
        self._frame, self._detections, self._targets = frame, detections, targets
        places = [target.place_in(frame) for target in targets]
        theirs = np.array([place.box for place in places])
        boxes = np.array([detection.box for detection in detections])
        self._seen = np.array([place.state is State.TRACKING for place in places])[:, None]
        self._placed = np.array([place.state is not State.LOST for place in places])[:, None]
        self._fresh = (
            np.array([frame.time - (t.seen_at or 0.0) < FRESH for t in targets])[:, None]
            & self._placed
        )
        self._tentative = np.array([not t.confirmed for t in targets])[:, None]
        self._overlap = overlaps(theirs, boxes, GROWN)
        apart = (theirs[:, None, :2] + theirs[:, None, 2:] / 2) - (boxes[:, :2] + boxes[:, 2:] / 2)
        variance = np.array([place.variance for place in places])[:, None]
        self._deviations = np.square(apart).sum(axis=2) / (variance + 1e-6)
        self._resize = (
            np.abs(np.log(theirs[:, 2:].prod(axis=1)[:, None] / boxes[:, 2:].prod(axis=1))) / 2
        )
        labels = {detection.label for detection in detections}
        answers = {label: [target.answers_to(label) for target in targets] for label in labels}
        self._same_label = np.array([answers[detection.label] for detection in detections]).T
        self._free = np.ones(self._overlap.shape, bool)

    def nearby(self, columns: NDArray[np.bool_]) -> Floats:
        near = (self._overlap > MIN_OVERLAP) | (~self._seen & (self._deviations < GATE))
        may_flip = np.array([target.may_flip for target in self._targets])[:, None]
        label = self._same_label | (may_flip & (self._overlap > FIRM_OVERLAP))
        allowed = near & label & self._placed & columns & (self._resize < np.log(MAX_RESIZE))
        contested = (allowed.sum(axis=0) > 1) | (allowed.sum(axis=1, keepdims=True) > 1)
        likeness = self._likeness(allowed & (contested | ~self._seen))
        # The further from its prediction, the more an unseen target has to look like itself.
        needed = UNLIKE + FAR_DOUBT * np.maximum(1 - self._overlap / FIRM_OVERLAP, 0)
        allowed &= self._seen | (likeness > needed)
        costs = (
            TENTATIVE_COST * self._tentative
            + UNSEEN_COST * ~self._seen
            + LABEL_COST * ~self._same_label
        )
        return allowed * np.maximum(self._overlap + LOOKS_WEIGHT * likeness - costs, 1e-3)

    def ill_fitting(self, columns: NDArray[np.bool_]) -> Floats:
        """A poor box on a target that has no better one is that target, not a twin of it."""
        allowed = (
            self._free & self._fresh & self._same_label & columns & (self._overlap > MIN_OVERLAP)
        )
        return (allowed & (self._likeness(allowed) > UNLIKE)) * self._overlap

    def followed(self, columns: NDArray[np.bool_]) -> Floats:
        allowed = self._seen & self._same_label & columns & (self._overlap > FIRM_OVERLAP)
        return allowed * self._overlap

    def recognised(self, columns: NDArray[np.bool_]) -> Floats:
        allowed = self._free & ~self._seen & self._same_label & columns
        likeness = self._likeness(allowed)
        allowed &= likeness > RECOGNISED
        # Targets that other detections took show how alike a stranger can be in this scene.
        others = np.zeros_like(allowed)
        others[np.flatnonzero(~self._free.any(axis=1))[:COHORT]] = allowed.any(axis=0)
        rival = (self._likeness(others) * others).max(axis=0)
        return (allowed & (likeness > rival + MARGIN)) * likeness

    def assign(self, scores: Floats, returns: bool) -> list[Pair]:
        # Imported here, since it takes longer than all the rest of the engine.
        from scipy.optimize import linear_sum_assignment

        scores = scores * self._free
        pairs = []
        for row, column in zip(*linear_sum_assignment(scores, maximize=True), strict=True):
            if scores[row, column] > 0:
                self._free[row] = self._free[:, column] = False
                pairs.append(Pair(self._targets[row], self._detections[column], returns))
        return pairs

    def _likeness(self, wanted: NDArray[np.bool_]) -> Floats:
        likeness = np.full(wanted.shape, USUAL_LIKENESS)
        for row, column in np.argwhere(wanted).tolist():
            box = self._detections[column].box
            likeness[row, column] = self._targets[row].likeness(self._frame, box)
        return likeness
