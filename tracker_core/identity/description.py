"""A running description of one track, from the embeddings of its detections."""

import numpy as np

from tracker_core.identity.metric import Appearance


class Mean:
    """A weighted mean that forgets, once it has `limit` weight."""

    def __init__(self, first: Appearance, weight: float, limit: float) -> None:
        self.appearance, self.weight, self._limit = first, weight, limit

    def add(self, new: Appearance, weight: float) -> None:
        self.weight = min(self.weight + weight, self._limit)
        row, rate = self.appearance.row, np.float32(min(weight / self.weight, 1.0))
        self.appearance = Appearance(row + rate * (new.row - row))


class Description:
    def __init__(self, first: Appearance, weight: float, limits: tuple[float, float]) -> None:
        """`limits` are the weights of the two means."""
        self.whole = Mean(first, weight, limits[0])
        """Over the track, as far as its identity is beyond doubt."""
        self.recent = Mean(first, weight, limits[1])
        self.since: Mean | None = None
        """While its identity is in doubt: over the boxes since it parted from its neighbours."""
        self.count = 0
        """Of the clear boxes that it has learned from."""
