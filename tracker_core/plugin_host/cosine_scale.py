"""Brings any embedder's cosines to the one scale that the engine's thresholds are stated in.

One network gives unrelated things a cosine of 0.1, and another 0.8. The distance from 1 is
therefore multiplied by a gain, which is measured on things that are known to be unrelated.
"""

import numpy as np

from tracker_core.kernels import cosines
from tracker_core.parameters.appearance import ScaleParameters
from tracker_core.plugin_host.contracts import Embeddings


def spread(rows: Embeddings) -> float:
    """The mean distance from 1 of the cosines between different rows."""
    return 1 - float(cosines(rows, rows)[np.triu_indices(len(rows), 1)].mean())


class CosineScale:
    def __init__(self, tuned: ScaleParameters) -> None:
        self._tuned = tuned
        self.clear()

    def clear(self) -> None:
        self._measured = self._wanted = 0.0
        self.gain = 1.0

    def note(self, measured: float, wanted: float) -> None:
        """Takes in the `spread` of some unrelated things, and what it should have been."""
        self._measured += max(measured, 0.0)
        self._wanted += max(wanted, 0.0)
        floor = self._tuned.min_spread
        self.gain = min((self._wanted + floor) / (self._measured + floor), self._tuned.max_gain)

    def similarities(self, some: Embeddings, others: Embeddings) -> Embeddings:
        raw = cosines(some, others)
        return raw if self.gain == 1 else 1 - self.gain * (1 - raw)

    def similarities_to_mean(self, some: Embeddings, mean: Embeddings) -> Embeddings:
        """As if the mean of several embeddings had been brought back to unit length."""
        power = max(float(self.similarities(mean[None], mean[None])[0, 0]), 1e-6)
        return self.similarities(some, mean[None])[:, 0] / power**0.5
