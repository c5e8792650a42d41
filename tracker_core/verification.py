"""Decides whether what a detector saw is really the target. docs/memory.md has the reasons."""

import math
from enum import Enum
from typing import NamedTuple

from tracker_core.contracts import Embeddings, Estimate, Observation
from tracker_core.frame import Frame
from tracker_core.look_alikes import LookAlikes
from tracker_core.memory import Memory, similarities
from tracker_core.scenery import Scenery

# Evidence is the likeness to the memory, less what look-alikes reach and what the target usually
# reaches, plus the detector's word.
RIVAL_WEIGHT, USUAL_WEIGHT, DETECTOR_WEIGHT = 0.4, 0.3, 0.3
CHANCE = 0.4  # the likeness that something unrelated reaches, given enough tries
TRUSTED = 0.39  # evidence needed to learn from a view
SPREAD = 0.05  # evidence that multiplies the odds by e

NEAR, NEAR_DEVIATIONS = 0.6, 2.0  # target sizes, plus the prediction's own: farther is a leap
SUDDEN = 0.7  # of the usual steadiness; a sharper change of looks is a leap too
TIE = 0.05  # a returning target must be more like itself than like a look-alike, by this much
MIN_INSIDE = 0.4  # share of the box; with less in the frame, the target has left
FAMILIAR = 0.05  # likeness under the usual, within which the ground need not be checked
SAME_GROUND = 0.6  # similarity to the place as it was without the target
STILL = 0.5  # target sizes/s against the scene
STRANGE = 0.22  # likeness under the usual
BARE = 0.3  # likeness that its empty place reaches, by the surroundings alone; nothing excuses it
ALIEN = 0.16  # likeness to the first view
SURE, PARTLY_COVERED = 0.9, 0.1  # a detector's confidence; a measured occlusion


class Claim(Enum):
    """Where a candidate is, with the evidence that it needs: the more places tried, the more."""

    CONTINUES = 0.17  # where it was a moment ago, and looking much the same
    REAPPEARS = 0.375  # where it was predicted to be
    RETURNS = 0.38  # anywhere


class Candidate(NamedTuple):
    observation: Observation
    angle: float
    claim: Claim
    embedding: Embeddings | None
    evidence: float
    detected: bool = False
    """It is an outside detection."""

    @classmethod
    def vouched(cls, seen: Observation, angle: float, claim: Claim, detected: bool) -> "Candidate":
        """One that is taken on its detector's word."""
        evidence = Claim.RETURNS.value + DETECTOR_WEIGHT * seen.confidence
        return cls(seen, angle, claim, None, evidence, detected)

    @property
    def confidence(self) -> float:
        """0.5 where the evidence just suffices."""
        return 0.5 + 0.5 * math.tanh((self.evidence - self.claim.value) / (2 * SPREAD))

    @property
    def holds(self) -> bool:
        return self.evidence >= self.claim.value

    @property
    def trusted(self) -> bool:
        return self.evidence >= TRUSTED


class Verifier(NamedTuple):
    """What a target is, and what it is not."""

    memory: Memory
    look_alikes: LookAlikes
    scenery: Scenery

    def verify(
        self, frame: Frame, seen: Observation, prediction: Estimate, claim: Claim
    ) -> Candidate | None:
        """The observation with its evidence, or `None` where it cannot be the target."""
        memory, box = self.memory, seen.box
        if box.share_inside(frame.bounds) < MIN_INSIDE:
            return None
        angle = prediction.angle if seen.angle is None else seen.angle
        embeddings = memory.embed(frame, [box], angle)
        viewed = float(memory.likeness(embeddings)[0])
        recent = float(memory.recent_likeness(embeddings)[0])
        rival = float(self.look_alikes.likeness(embeddings)[0])
        likeness = max(viewed, recent)

        if not _is_near(seen, prediction):
            claim = Claim.REAPPEARS if claim is Claim.CONTINUES else Claim.RETURNS
        elif claim is Claim.CONTINUES and recent < SUDDEN * memory.steadiness:
            claim = Claim.REAPPEARS

        # A box that stands still and looks strange has been left on the background; unless its
        # detector is sure of it, as under a changing light, or can tell what covers it.
        still = math.hypot(*prediction.velocity) < STILL * math.sqrt(box.area)
        excused = seen.confidence > SURE or (prediction.occlusion or 0.0) > PARTLY_COVERED
        strange = viewed < memory.usual - STRANGE and (viewed < BARE or not excused)
        # The later views may have drifted on to the background too, but the first cannot have.
        alien = float(memory.first_likeness(embeddings)[0]) < ALIEN
        stranded = still and (alien or (strange and claim is not Claim.RETURNS))
        twin = claim is not Claim.CONTINUES and self.look_alikes.hold(box)
        ambiguous = claim is Claim.RETURNS and likeness < rival + TIE
        if stranded or twin or ambiguous or self._is_scenery(seen, embeddings, viewed):
            return None

        evidence = (
            likeness
            - RIVAL_WEIGHT * max(rival, CHANCE)
            - USUAL_WEIGHT * memory.usual
            + DETECTOR_WEIGHT * seen.confidence
        )
        return Candidate(seen, angle, claim, embeddings[0], evidence)

    def _is_scenery(self, seen: Observation, embeddings: Embeddings, likeness: float) -> bool:
        doubtful = likeness < self.memory.usual - FAMILIAR
        before = self.scenery.before(seen.box) if doubtful else None
        if before is None:
            return False
        ground = self.memory.embed(before[0], [before[1]])
        return bool(similarities(embeddings, ground)[0, 0] > max(likeness, SAME_GROUND))


def _is_near(seen: Observation, prediction: Estimate) -> bool:
    deviation = math.sqrt(max(prediction.covariance[0, 0], prediction.covariance[1, 1], 0.0))
    reach = NEAR * math.sqrt(prediction.box.area) + NEAR_DEVIATIONS * deviation
    return math.dist(seen.box.center, prediction.box.center) <= reach
