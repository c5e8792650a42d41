"""Tells a target from its own distractors, by ridge regression on their embeddings.

A cosine says that two things are of one kind. This weighs only what separates this target from the
things that were seen with it.
"""

from collections.abc import Callable

import numpy as np

from tracker_core.plugin_host.contracts import Embeddings

Similarities = Callable[[Embeddings, Embeddings], Embeddings]


class Discriminant:
    def __init__(
        self, views: Embeddings, distractors: Embeddings, compare: Similarities, ridge: float
    ) -> None:
        self._compare, self._count = compare, len(views)
        self._known = np.vstack([views, distractors]) if len(distractors) else views
        # Centred on the distractors' mean, so that something unrelated scores 0.
        kernel = compare(self._known, self._known).astype(float)
        self._to_mean = self._mean_of(kernel)
        wanted = np.arange(len(kernel)) < len(views)
        centred = self._centred(kernel) + ridge * np.eye(len(kernel))
        self._weights = np.linalg.solve(centred, wanted.astype(float))

    def contrast(self, embeddings: Embeddings) -> Embeddings:
        """About 1 for the target, and 0 for its distractors."""
        centred = self._centred(self._compare(embeddings, self._known))
        return (centred * self._weights).sum(axis=1)

    def _mean_of(self, kernel: np.ndarray) -> np.ndarray:
        others = kernel[:, self._count :]
        return others.mean(axis=1) if others.size else np.zeros(len(kernel))

    def _centred(self, kernel: np.ndarray) -> np.ndarray:
        offsets = self._to_mean - self._mean_of(self._to_mean[None])
        return kernel - self._mean_of(kernel)[:, None] - offsets
