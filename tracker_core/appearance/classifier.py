"""Compares embeddings with a target's views and with its distractors.

A cosine says that two things are of one kind. A ridge regression between the views and the
distractors weighs only what separates this target from the things that were seen with it.
"""

from collections.abc import Callable

import numpy as np

from tracker_core.plugin_host.contracts import Embeddings, Floats

Similarities = Callable[[Embeddings, Embeddings], Embeddings]

RIDGE = 0.1  # keeps the regression from fitting a few views exactly


class Classifier:
    def __init__(
        self, views: Embeddings, given: int, distractors: Embeddings, similarities: Similarities
    ) -> None:
        """The first `given` views are those that a user gave."""
        self._similarities, self._given, self._count = similarities, given, len(views)
        self._known = np.vstack([views, distractors]) if len(distractors) else views
        kernel = similarities(self._known, self._known).astype(float)
        own = np.arange(len(kernel)) < len(views)
        self.crowd = float(kernel[own][:, ~own].max(initial=0))
        """How like the target its nearest distractor is: high among things of one kind."""
        # Centred on the distractors' mean, so that something unrelated scores 0.
        mean = ~own / max(len(distractors), 1)
        centring = np.eye(len(kernel)) - mean
        centred = centring @ kernel @ centring.T + RIDGE * np.eye(len(kernel))
        self._weights = centring.T @ np.linalg.solve(centred, own.astype(float))
        self._offset = float(mean @ kernel @ self._weights)

    def compare(self, embeddings: Embeddings) -> Floats:
        """A row for each embedding, of four values.

        They are its likeness to the nearest view, to the nearest that a user gave, and to the
        nearest distractor; and its contrast, about 1 for the target and 0 for a distractor.
        """
        return np.array(self.rows(embeddings))

    def rows(self, embeddings: Embeddings) -> list[tuple[float, float, float, float]]:
        """The same in plain numbers, which is quicker for a few."""
        alike, given, count = self._similarities(embeddings, self._known), self._given, self._count
        contrasts = alike @ self._weights - self._offset
        return [
            (max(row[:count]), max(row[:given]), max([0.0, *row[count:]]), contrast)
            for row, contrast in zip(alike.tolist(), contrasts.tolist(), strict=True)
        ]
