"""Pairs the targets and detections that nothing contests, so that a crowd takes linear time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tracker_core.parameters.association import MatchingParameters
from tracker_core.targets.target import Place, Target
from tracker_core.types.box import Boxes, stacked, touching
from tracker_core.types.detection import Detection
from tracker_core.types.track import State


def plain_pairs(
    detections: Sequence[Detection],
    strong: NDArray[np.bool_],
    targets: Sequence[Target],
    places: Sequence[Place],
    tuned: MatchingParameters,
) -> dict[int, int]:
    """Each one's detection, by the target's index. The assignment would make the same pairs."""
    if len(detections) <= tuned.few:
        return {}
    theirs = _grown(stacked([place.box for place in places]), tuned.grown)
    boxes = _grown(stacked([detection.box for detection in detections]), tuned.grown)
    seen = np.array([place.state is State.TRACKING for place in places])
    # An unseen target may take any detection within its gate.
    variances = np.array([place.variance * (place.state is State.OCCLUDED) for place in places])
    gates = np.sqrt(tuned.gate * variances)[:, None]
    rows, columns = touching(theirs + gates * (-1, -1, 2, 2), boxes)
    a, b = theirs[rows], boxes[columns]
    sides = np.minimum(a[:, :2] + a[:, 2:], b[:, :2] + b[:, 2:]) - np.maximum(a[:, :2], b[:, :2])
    shared, own, other = sides.clip(0).prod(axis=1), a[:, 2:].prod(axis=1), b[:, 2:].prod(axis=1)
    overlap = shared / (own + other - shared)
    near = (overlap > tuned.min_overlap) | (variances[rows] > 0)
    alone = np.bincount(rows, near)[rows] + np.bincount(columns, near)[columns] == 2
    firm = (overlap > tuned.firm_overlap) & (
        np.abs(np.log(own / other)) / 2 < np.log(tuned.max_resize)
    )
    plain = alone & firm & seen[rows] & strong[columns]
    pairs = zip(rows[plain].tolist(), columns[plain].tolist(), strict=True)
    fitting = [pair for pair in pairs if targets[pair[0]].answers_to(detections[pair[1]].label)]
    return dict(
        fitting[tuned.cohort :]
    )  # the first stay, for a returning target to be compared with


def _grown(boxes: Boxes, factor: float) -> Boxes:
    return np.hstack([boxes[:, :2] - boxes[:, 2:] * (factor - 1) / 2, boxes[:, 2:] * factor])
