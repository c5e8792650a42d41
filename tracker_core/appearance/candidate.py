"""A sighting that may be the target, with the evidence for it."""

from __future__ import annotations

import math
from enum import IntEnum, auto
from typing import NamedTuple

from tracker_core.parameters.appearance import VerifierParameters
from tracker_core.plugin_host.contracts import Embeddings, Observation


class Claim(IntEnum):
    """How a candidate follows from the target's past. In a conflict, the earlier one wins."""

    CONTINUES = auto()  # where it was a moment ago, and looking much the same
    REAPPEARS = auto()  # where it was predicted to be
    RETURNS = auto()  # anywhere


class Candidate(NamedTuple):
    observation: Observation
    angle: float
    claim: Claim
    embedding: Embeddings | None
    evidence: float
    tuned: VerifierParameters
    detected: bool = False
    """It is an outside detection."""

    @classmethod
    def vouched(
        cls,
        seen: Observation,
        angle: float,
        claim: Claim,
        tuned: VerifierParameters,
        detected: bool,
    ) -> Candidate:
        """One that is taken on its detector's word."""
        evidence = tuned.to_return + tuned.detector_weight * seen.confidence
        return cls(seen, angle, claim, None, evidence, tuned, detected)

    @property
    def confidence(self) -> float:
        """0.5 where the evidence just suffices."""
        return 0.5 + 0.5 * math.tanh((self.evidence - self._needed) / (2 * self.tuned.spread))

    @property
    def holds(self) -> bool:
        return self.evidence >= self._needed

    @property
    def trusted(self) -> bool:
        return self.evidence >= self.tuned.to_learn

    @property
    def _needed(self) -> float:
        if self.claim is Claim.CONTINUES:
            return self.tuned.to_continue
        return self.tuned.to_reappear if self.claim is Claim.REAPPEARS else self.tuned.to_return
