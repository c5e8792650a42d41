"""Embeddings that a detector supplies. They can be compared only with others from that detector."""

from collections.abc import Sequence

import numpy as np

from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.plugin_host.cosine_scale import CosineScale, spread
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.types.detection import Detection


class SuppliedScale(CosineScale):
    """Detections in one frame are different things, so they show what unrelated cosines are."""

    def hear(self, detections: Sequence[Detection]) -> None:
        rows = [row for row in map(unit_embedding, detections) if row is not None]
        if len(rows) > 1 and len({len(row) for row in rows}) == 1:
            self.note(spread(np.array(rows)), 1 - self._tuned.unrelated)


class SuppliedLook:
    """The running mean of the embeddings that came with one target's detections."""

    def __init__(self, scale: CosineScale, rate: float) -> None:
        self._scale, self._rate = scale, rate
        self._mean: Embeddings | None = None

    def compares_with(self, detection: Detection) -> bool:
        row, mean = detection.embedding, self._mean
        return row is not None and mean is not None and len(row) == len(mean) and bool(row.any())

    def likeness(self, detection: Detection) -> float | None:
        row = unit_embedding(detection) if self.compares_with(detection) else None
        if row is None or self._mean is None:
            return None
        return float(self._scale.similarities_to_mean(row[None], self._mean)[0])

    def likeness_to(self, other: "SuppliedLook") -> float | None:
        if self._mean is None or other._mean is None or len(self._mean) != len(other._mean):
            return None
        row = other._mean / (np.linalg.norm(other._mean) + 1e-9)
        return float(self._scale.similarities_to_mean(row[None], self._mean)[0])

    def learn(self, detection: Detection) -> None:
        row = unit_embedding(detection)
        if row is not None and self._mean is not None and self.compares_with(detection):
            self._mean = self._mean + self._rate * (row - self._mean)
        elif row is not None:
            self._mean = row


def supplied_scale(recipe: Recipe) -> SuppliedScale:
    """The one that all of a tracker's targets share."""
    return recipe.instances.resources.get(
        SuppliedScale, lambda: SuppliedScale(recipe.parameters.scale)
    )


def unit_embedding(detection: Detection) -> Embeddings | None:
    """`None` also for a row of zeros, which models give for a crop that they cannot use."""
    row = detection.embedding
    if row is None or not row.any():
        return None
    return (row / np.linalg.norm(row.astype(float))).astype(np.float32)
