"""Two targets never sit on one object, and the one behind learns nothing of the one in front."""

from collections.abc import Sequence

import numpy as np

from tracker_core.box import overlaps, shares_inside
from tracker_core.contracts import Observation
from tracker_core.frame import Frame
from tracker_core.target import Target
from tracker_core.verification import Candidate, Claim

SAME_OBJECT = 0.7  # IoU, for targets that were both seen a moment ago: they may just be passing
TAKEN = 0.3  # IoU, for one that was out of sight: it may not take what another holds

# Shares of a box that lie under one in front.
CROWDED = 0.25  # its pixels may not be its own
DRAGGED = 0.6  # a spawned target's pixels are mostly the other's, so it keeps to its prediction
HIDDEN = 0.9  # it cannot be seen
COASTING = 0.1  # confidence in a prediction that stands in for an observation

_Claimed = tuple[Target, Candidate]


def resolve_conflicts(frame: Frame, targets: Sequence[Target]) -> None:
    """Orders the candidates that touch from front to back, and holds back those behind."""
    claims = [(t, t.candidate) for t in targets if t.candidate and t.candidate.holds]
    if len(claims) < 2:
        return
    boxes = np.array([candidate.observation.box for _, candidate in claims])
    covered = shares_inside(boxes, boxes)
    np.fill_diagonal(covered, 0)
    touching = np.flatnonzero(np.maximum(covered, covered.T).max(axis=1) > CROWDED).tolist()
    in_front: list[int] = []
    for index in sorted(touching, key=lambda index: _rank(frame, claims[index])):
        if in_front:
            overlap = overlaps(boxes[[index]], boxes[in_front]).max()
            _hold_back(claims[index], overlap, covered[index, in_front].max())
        if claims[index][0].candidate:
            in_front.append(index)


def _rank(frame: Frame, claimed: _Claimed) -> tuple[bool, float, float]:
    """In front is one that was detected, then one seen all along, then the more like itself."""
    target, candidate = claimed
    likeness = target.likeness(frame, candidate.observation.box)
    return not candidate.detected, candidate.claim.value, -likeness


def _hold_back(claimed: _Claimed, overlap: float, covered: float) -> None:
    target, candidate = claimed
    # A user's target is verified on each frame, and may well be part of another: a face, a plate.
    target.crowded = covered > CROWDED and (target.spawned or overlap > CROWDED)
    if candidate.detected:
        return
    limit = SAME_OBJECT if candidate.claim is Claim.CONTINUES else TAKEN
    if overlap > limit or (target.spawned and covered > HIDDEN):
        target.candidate = None
    elif target.spawned and covered > DRAGGED:
        coasting = Observation(target.estimate.box, COASTING)
        target.candidate = candidate._replace(observation=coasting)
