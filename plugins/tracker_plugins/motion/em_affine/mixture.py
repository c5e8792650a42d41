"""How likely each feature is to move with the target, learned by online EM (He's section 3.2)."""

import numpy as np
from numpy.typing import NDArray

from tracker_core.plugin import Floats

Ids = NDArray[np.int64]

INITIAL = 0.2  # a new feature's share of the consistent component: the paper's
FORGOTTEN = 0.02  # far enough under any threshold that the detector has heard of it by then
DOUBT = 0.02  # kept off 0 and 1, so that one observation can always tell against the history


class Mixtures:
    """The consistent component's share, by feature id. The random walk has the rest."""

    def __init__(self) -> None:
        self._ids: Ids = np.empty(0, np.int64)  # sorted
        self._shares: Floats = np.empty(0)

    def of(self, ids: Ids) -> Floats:
        shares = np.full(len(ids), INITIAL)
        known = np.isin(ids, self._ids)
        shares[known] = self._shares[np.searchsorted(self._ids, ids[known])]
        return np.clip(shares, DOUBT, 1 - DOUBT)

    def learn(self, ids: Ids, ownership: Floats, rate: float, unmatched: float) -> None:
        """Updates the matched features, and multiplies the others' shares by `unmatched`."""
        # m = rate o + (1 - rate) m  (equation 5)
        learned = rate * ownership + (1 - rate) * self.of(ids)
        others = ~np.isin(self._ids, ids) & (self._shares > FORGOTTEN)
        self._ids, first = np.unique(np.concatenate([ids, self._ids[others]]), return_index=True)
        self._shares = np.concatenate([learned, self._shares[others] * unmatched])[first]

    def weights(self, threshold: float) -> dict[int, float]:
        """Each share, or 0 where it is under the threshold."""
        kept = np.where(self._shares < threshold, 0.0, self._shares)
        return dict(zip(self._ids.tolist(), kept.tolist(), strict=True))
