"""Compares embeddings in a way that the video's own tracks have taught.

What all tracks share is taken out, and so are the directions in which one track varies from frame
to frame, such as pose. That is whitening by the scatter within classes, as in linear discriminant
analysis, kept to the few strongest directions and updated in blocks.
"""

from operator import mul
from typing import NamedTuple

import numpy as np

from tracker_core.kernels import cosines
from tracker_core.parameters.identity import MetricParameters
from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.plugin_host.cosine_scale import CosineScale


class Likeness(NamedTuple):
    plain: float
    """The cosine, on the engine's scale."""
    distinct: float
    """The same after whitening: about 0 for two things of this video, however alike they are."""


class Appearance:
    """An embedding or a mean of some, with what the metric has worked out about it."""

    __slots__ = "axes", "centred", "lengths", "row", "whitened"

    def __init__(self, row: Embeddings) -> None:
        self.row = row
        """`(1, length)`."""
        self.axes: Embeddings | None = None
        """Those that the rest was computed with."""
        self.centred, self.lengths = 0.0, (1.0, 1.0)
        self.whitened: list[float] = []


class Metric:
    def __init__(self, length: int, scale: CosineScale, tuned: MetricParameters) -> None:
        self.scale, self._tuned = scale, tuned
        self._axes = np.zeros((1, length), np.float32)
        """The centre, and then the directions."""
        self._shrinks: list[float] = []
        self._centre, self._share = [0.0], 0.0
        """The centre along each axis; and the share of the tracks' mean that it is."""
        self._mean, self._samples, self._tracks = np.zeros((1, length), np.float32), 0, 0
        self._scatter = np.zeros((0, length), np.float32)
        self._residuals: list[Embeddings] = []
        self._energy, self._heard, self._gain = 0.0, 0, 1.0

    def compare(self, one: Appearance, other: Appearance) -> Likeness:
        if self._gain != self.scale.gain:
            self._gain, self._axes = self.scale.gain, self._axes.copy()
        for each in (one, other):
            if each.axes is not self._axes:
                self._prepare(each)
        plain, distinct = self._products(one, other)
        return Likeness(
            plain / (one.lengths[0] * other.lengths[0]),
            distinct / (one.lengths[1] * other.lengths[1]),
        )

    def hear(self, row: Embeddings, count: int, mean: Embeddings | None) -> None:
        """Takes the `count`th clear embedding of a track, and the mean of those before."""
        tuned = self._tuned
        if count <= tuned.samples:  # so that a long track weighs no more than a short one
            self._samples, self._tracks = self._samples + 1, self._tracks + (count == 2)
            self._mean += (row - self._mean) / np.float32(min(self._samples, tuned.memory))
        if mean is not None and count > 2:
            self._residuals.append(row - mean)
        self._heard += 1
        if self._heard % tuned.block == 0:
            self._fit()

    def _fit(self) -> None:
        tuned = self._tuned
        if self._residuals:
            residuals, self._residuals = np.vstack(self._residuals), []
            rows = np.vstack([self._scatter * np.float32(tuned.kept**0.5), residuals])
            products = cosines(rows, rows).astype(float)
            new = float(products.diagonal()[len(self._scatter) :].sum())
            self._energy = self._energy * tuned.kept + new
            vectors = np.linalg.eigh(products)[1][:, ::-1][:, : tuned.directions]
            self._scatter = np.einsum("rk,rd->kd", vectors.astype(np.float32), rows)
        variances = np.einsum("kd,kd->k", self._scatter, self._scatter) + np.float32(1e-12)
        floor = tuned.ridge * self._energy + tuned.least_scatter
        self._shrinks = np.sqrt(variances / (variances + floor)).tolist()
        self._share = self._tracks / (self._tracks + tuned.prior_tracks)
        centre = self._mean * np.float32(self._share)
        self._axes = np.vstack([centre, self._scatter / np.sqrt(variances)[:, None]])
        (self._centre,) = cosines(centre, self._axes).tolist()

    def _prepare(self, each: Appearance) -> None:
        ((each.centred, *along),) = cosines(each.row, self._axes).tolist()
        parts = zip(along, self._centre[1:], self._shrinks, strict=True)
        each.axes, each.whitened = self._axes, [(own - mid) * shrink for own, mid, shrink in parts]
        plain, distinct = self._products(each, each)
        each.lengths = max(plain, 1e-6) ** 0.5, max(distinct, 1e-6) ** 0.5

    def _products(self, one: Appearance, other: Appearance) -> tuple[float, float]:
        """On the engine's scale, a product p is 1 - gain (1 - p)."""
        product, gain = float(cosines(one.row, other.row)[0, 0]), self._gain
        centred = product - one.centred - other.centred + self._centre[0]
        whitened = centred - sum(map(mul, one.whitened, other.whitened))
        return 1 - gain * (1 - product), gain * whitened + (1 - gain) * (1 - self._share) ** 2
