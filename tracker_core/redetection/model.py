"""Score: a logistic model turns a candidate's cues into the log-odds that it is the target.

Each kind of claim has weights of its own. Where a network has seen the box, a second stage weighs
the first one's log-odds together with the network's cues.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tracker_core.appearance.candidate import Claim
from tracker_core.plugin_host.contracts import Floats
from tracker_core.recognition.network_gallery import NetworkCues
from tracker_core.redetection.cues import Cues
from tracker_core.redetection.pool import Evidence
from tracker_core.types.box import Box

COLUMNS = (*Cues._fields, "fresh", "bias")
NETWORK_COLUMNS = (*NetworkCues._fields, "fresh", "bias", "prior")
FIRST_STAGE = dict.fromkeys(Claim, "returns") | {Claim.CONTINUES: "continues"}
SECOND_STAGE = dict.fromkeys(Claim, "network, returns") | {Claim.CONTINUES: "network, continues"}
_LASTING = np.array([name != "sudden" for name in Cues._fields])


class Scored(NamedTuple):
    """What one score rested on. The weights are fitted to these."""

    claim: Claim
    box: Box
    cues: Floats
    fresh: float
    network_cues: Floats | None
    network_fresh: float


class Model:
    def __init__(self, weights: Mapping[str, Mapping[str, float]]) -> None:
        """`weights` are by stage, and then by cue."""
        self._first, self._second = (
            {
                claim: np.array([weights[stage].get(name, 0.0) for name in columns])
                for claim, stage in stages.items()
            }
            for stages, columns in ((FIRST_STAGE, COLUMNS), (SECOND_STAGE, NETWORK_COLUMNS))
        )
        self.scored: list[Scored] = []
        """In the current frame."""

    def prior(self, claim: Claim, table: Floats, fresh: float = 1.0) -> Floats:
        """The first stage's log-odds, for a table of cues or for one row."""
        weights = self._first[claim]
        return table @ weights[:-2] + weights[-2] * fresh + weights[-1]

    def score(
        self, claim: Claim, box: Box, cues: Floats, fresh: float, network: Evidence | None
    ) -> float:
        """`fresh` is the newest frame's weight in the cues, where they are a mean."""
        log_odds = float(self.prior(claim, cues, fresh))
        mean, newest = (network.mean, network.fresh) if network else (None, 1.0)
        self.scored.append(Scored(claim, box, cues, fresh, mean, newest))
        if mean is None and claim is Claim.CONTINUES:
            return log_odds
        if mean is None:
            # A return that would be refused on the next frame would only make the state flicker.
            return min(log_odds, float(self.prior(Claim.CONTINUES, cues * _LASTING)))
        return float((self._second[claim] * (*mean, newest, 1.0, log_odds)).sum())
