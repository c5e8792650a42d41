"""Two targets never sit on one object."""

from collections.abc import Sequence

from tracker_core.box import Box
from tracker_core.target import Target
from tracker_core.verification import Claim

SAME_OBJECT = 0.6  # IoU, for targets that were both seen a moment ago: they may just be passing
TAKEN = 0.3  # IoU, for one that was out of sight: it may not take what another holds


def resolve_conflicts(targets: Sequence[Target]) -> None:
    """Of two candidates on one object, drops the later comer's, or else the weaker."""
    claims = [(t, t.candidate) for t in targets if t.candidate and t.candidate.holds]
    claims.sort(key=lambda pair: (pair[1].claim.value, -pair[1].evidence))
    held: list[Box] = []
    for target, candidate in claims:
        box = candidate.observation.box
        limit = SAME_OBJECT if candidate.claim is Claim.CONTINUES else TAKEN
        if any(box.iou(other) > limit for other in held):
            target.candidate = None
        else:
            held.append(box)
