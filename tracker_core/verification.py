"""Decides whether what a detector saw is really the target."""

import math
from enum import Enum
from typing import NamedTuple

from tracker_core.contracts import Embeddings, Observation
from tracker_core.frame import Frame
from tracker_core.look_alikes import LookAlikes
from tracker_core.memory import Memory
from tracker_core.lab import L

# Evidence is the likeness to the views, less what look-alikes reach and what the target usually
# reaches, plus the detector's word. docs/memory.md says how the weights were found.
RIVAL_WEIGHT, USUAL_WEIGHT, DETECTOR_WEIGHT = L("wr", 0.4), L("wu", 0.3), L("wd", 0.3)
CHANCE = L("chance", 0.4)  # the likeness that something unrelated reaches, given enough tries
SUDDEN = L("sud", 0.75)  # of the usual steadiness; like a leap, a sharper change has to prove itself
TIE = 0.02  # a returning target must be more like itself than like a look-alike, by this much
SPREAD = 0.05  # evidence that multiplies the odds by e
MIN_INSIDE = 0.4  # share of the box; with less in the frame, the target has left


class Claim(Enum):
    """Where a candidate is, with the evidence that it needs: the more places tried, the more."""

    CONTINUES = L("b0", 0.22)  # where it was seen a moment ago
    REAPPEARS = L("b1", 0.38)  # where it was predicted to be
    RETURNS = L("b2", 0.45)  # anywhere


TRUSTED = L("bt", 0.33)  # evidence needed to learn from a view


class Candidate(NamedTuple):
    observation: Observation
    claim: Claim
    embedding: Embeddings
    evidence: float

    @property
    def confidence(self) -> float:
        """The chance that this is the target; 0.5 where the evidence just suffices."""
        return 0.5 + 0.5 * math.tanh((self.evidence - self.claim.value) / (2 * SPREAD))

    @property
    def holds(self) -> bool:
        return self.evidence >= self.claim.value

    @property
    def trusted(self) -> bool:
        return self.evidence >= TRUSTED


def verify(
    frame: Frame,
    observation: Observation,
    angle: float,
    claim: Claim,
    memory: Memory,
    look_alikes: LookAlikes,
) -> Candidate | None:
    """The observation with its evidence, or `None` where it cannot be the target."""
    box = observation.box
    if box.share_inside(frame.bounds) < MIN_INSIDE:
        return None
    embeddings = memory.embed(frame, [box], angle)
    likeness = float(memory.likeness(embeddings)[0])
    recent = float(memory.recent_likeness(embeddings)[0])
    likeness = max(likeness, recent)
    if claim is Claim.CONTINUES and recent < SUDDEN * memory.steadiness:
        claim = Claim.REAPPEARS
    rival = float(look_alikes.likeness(embeddings)[0])
    if claim is not Claim.CONTINUES and look_alikes.hold(box):
        return None
    if claim is Claim.RETURNS and likeness < rival + TIE:
        return None
    evidence = (
        likeness
        - RIVAL_WEIGHT * max(rival, CHANCE)
        - USUAL_WEIGHT * memory.usual
        + DETECTOR_WEIGHT * observation.confidence
    )
    return Candidate(observation, claim, embeddings[0], evidence)
