"""Two targets never sit on one object, and the one behind learns nothing of the one in front."""

from collections.abc import Sequence

from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.association.overlap import overlapping
from tracker_core.imaging.frame import Frame
from tracker_core.parameters import Parameters
from tracker_core.parameters.association import ConflictParameters
from tracker_core.plugin_host.contracts import Observation
from tracker_core.targets.target import Target

_Claimed = tuple[Target, Candidate]


def resolve_conflicts(frame: Frame, targets: Sequence[Target], parameters: Parameters) -> None:
    """Orders the candidates that touch from front to back, and holds back those behind."""
    if not targets[1:]:
        return
    tuned = parameters.conflicts
    claims = [(t, t.candidate) for t in targets if t.candidate and t.candidate.holds]
    shapes = [
        (each.observation.box, target.angle if target.spawned else 0.0) for target, each in claims
    ]
    touching: dict[int, list[tuple[int, float, float]]] = {}
    for one, other, shared in overlapping(shapes, shapes):
        if one == other:
            continue
        own, theirs = shapes[one][0].area, shapes[other][0].area
        if shared > tuned.crowded * min(own, theirs):
            touching.setdefault(one, []).append(
                (other, shared / (own + theirs - shared), shared / own)
            )
    in_front: set[int] = set()
    for index in sorted(touching, key=lambda index: _rank(frame, claims[index])):
        target = claims[index][0]
        if before := [each for each in touching[index] if each[0] in in_front]:
            nearest, overlap, _ = max(before, key=lambda each: each[1])
            _hold_back(claims[index], overlap, max(each[2] for each in before), tuned)
            rival = claims[nearest][0]
            if (
                overlap > parameters.doubt.overlap
                and _may_swap(claims[index])
                and _may_swap(claims[nearest])
            ):
                target.identity.doubt(rival.identity, frame.time)
        if target.candidate:
            in_front.add(index)


def _rank(frame: Frame, claimed: _Claimed) -> tuple[bool, Claim, float]:
    """In front is one that was detected, then one seen all along, then the more like itself."""
    target, candidate = claimed
    if candidate.detected:
        return False, candidate.claim, -candidate.log_odds
    return True, candidate.claim, -target.likeness(frame, candidate.observation.box)


def _may_swap(claimed: _Claimed) -> bool:
    """Those that no detector has seen are verified on each frame instead."""
    target, candidate = claimed
    return (
        target.confirmed and candidate.claim is Claim.CONTINUES and target.identity.last is not None
    )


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
