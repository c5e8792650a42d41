"""Two targets never sit on one object, and the one behind learns nothing of the one in front."""

from collections.abc import Sequence

import numpy as np

from tracker_core.box import overlaps, shares_inside
from tracker_core.frame import Frame
from tracker_core.lab import L
from tracker_core.target import Target
from tracker_core.verification import Candidate, Claim

SAME_OBJECT = L("same", 0.6)  # IoU, for targets that were both seen a moment ago: they may just be passing
TAKEN = 0.3  # IoU, for one that was out of sight: it may not take what another holds
CROWDED = L("crowd", 0.25)  # share of a box under another's, from which its pixels may not be its own


def resolve_conflicts(frame: Frame, targets: Sequence[Target]) -> None:
    """Of two candidates on one object, drops the weaker; of two that touch, marks it as crowded."""
    claims = [(t, t.candidate) for t in targets if t.candidate and t.candidate.holds]
    if len(claims) < 2:
        return
    boxes = np.array([candidate.observation.box for _, candidate in claims])
    overlap, covered = overlaps(boxes, boxes), shares_inside(boxes, boxes)
    np.fill_diagonal(covered, 0)
    touching = np.flatnonzero(np.maximum(covered, covered.T).max(axis=1) > CROWDED).tolist()
    in_front: list[int] = []
    for index in sorted(touching, key=lambda index: _rank(frame, *claims[index])):
        target, candidate = claims[index]
        limit = SAME_OBJECT if candidate.claim is Claim.CONTINUES else TAKEN
        if not candidate.detected and (overlap[index, in_front] > limit).any():
            target.candidate = None
        else:
            target.crowded = bool((covered[index, in_front] > CROWDED).any())
            in_front.append(index)


def _rank(frame: Frame, target: Target, candidate: Candidate) -> tuple[bool, float, float]:
    """Who is in front: one that was detected, then one seen all along, then the more like itself."""
    likeness = target.likeness(frame, candidate.observation.box)
    return not candidate.detected, candidate.claim.value, -likeness
