"""A box that may be the target, with the odds that it is."""

import math
from enum import IntEnum, auto
from typing import NamedTuple

from tracker_core.appearance.gallery import Match
from tracker_core.plugin_host.contracts import Observation


class Claim(IntEnum):
    """How a candidate follows from the target's past. In a conflict, the earlier one wins."""

    CONTINUES = auto()  # where it was a moment ago
    REAPPEARS = auto()  # where it was predicted to be
    RETURNS = auto()  # anywhere


class Candidate(NamedTuple):
    observation: Observation
    angle: float
    claim: Claim
    log_odds: float = -math.inf
    to_verify: bool = False
    """Its appearance has yet to be compared with the gallery."""
    match: Match | None = None
    verified: bool = False
    """A network has seen it."""
    detected: bool = False
    """It is an outside detection."""

    @property
    def confidence(self) -> float:
        """The probability that it is the target."""
        return 0.5 + 0.5 * math.tanh(self.log_odds / 2)

    @property
    def holds(self) -> bool:
        return self.log_odds >= 0
