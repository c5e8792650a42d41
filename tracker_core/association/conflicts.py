"""Two targets never sit on one object, and the one behind learns nothing of the one in front."""

from collections.abc import Sequence

import numpy as np

from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.imaging.frame import Frame
from tracker_core.parameters.association import ConflictParameters
from tracker_core.plugin_host.contracts import Observation
from tracker_core.plugin_host.shared_embedder import embed_together
from tracker_core.targets.target import Target
from tracker_core.types.box import overlaps, shares_inside, stacked, touching
from tracker_core.types.detection import Detection

_Claimed = tuple[Target, Candidate]


def resolve_conflicts(frame: Frame, targets: Sequence[Target], tuned: ConflictParameters) -> None:
    """Orders the candidates that touch from front to back, and holds back those behind."""
    if not targets[1:]:
        return
    claims = [(t, t.candidate) for t in targets if t.candidate and t.candidate.holds]
    if len(claims) < 2:
        return
    boxes = stacked([candidate.observation.box for _, candidate in claims])
    if len(claims) > tuned.few:
        rows, columns = touching(boxes, boxes)
        near = np.unique(rows[rows != columns])
        if not near.size:
            return
        claims, boxes = [claims[index] for index in near], boxes[near]
    covered = shares_inside(boxes, boxes)
    np.fill_diagonal(covered, 0)
    crowded = np.flatnonzero(np.maximum(covered, covered.T).max(axis=1) > tuned.crowded).tolist()
    embed_together(
        request
        for index in crowded
        for request in claims[index][0].requests_for(frame, _as_detection(claims[index]))
    )
    in_front: list[int] = []
    overlap = overlaps(boxes, boxes) if crowded else covered
    for index in sorted(crowded, key=lambda index: _rank(frame, claims[index])):
        if in_front:
            most = overlap[index, in_front].max(), covered[index, in_front].max()
            _hold_back(claims[index], *most, tuned)
        if claims[index][0].candidate:
            in_front.append(index)


def _rank(frame: Frame, claimed: _Claimed) -> tuple[bool, Claim, float]:
    """In front is one that was detected, then one seen all along, then the more like itself."""
    target, candidate = claimed
    likeness = target.likeness_to(frame, _as_detection(claimed))
    return not candidate.detected, candidate.claim, -likeness


def _as_detection(claimed: _Claimed) -> Detection:
    target, candidate = claimed
    return target.detection or Detection(candidate.observation.box)


def _hold_back(
    claimed: _Claimed, overlap: float, covered: float, tuned: ConflictParameters
) -> None:
    target, candidate = claimed
    # A user's target is verified on each frame, and may well be part of another: a face, a plate.
    target.crowded = covered > tuned.crowded and (target.spawned or overlap > tuned.crowded)
    if candidate.detected:
        return
    limit = tuned.same_object if candidate.claim is Claim.CONTINUES else tuned.taken
    if overlap > limit or (target.spawned and covered > tuned.hidden):
        target.candidate = None
    elif target.spawned and covered > tuned.dragged:
        coasting = Observation(target.estimate.box, tuned.coasting)
        target.candidate = candidate._replace(observation=coasting)
