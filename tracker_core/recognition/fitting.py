"""Measures how a box lies on its target, against the first view, in a network's feature map.

A correlation filter's box slides and swells with nothing to hold it. Two estimates are blended: the
moments of a foreground mask, from a ridge regression on the first view's cells, and the shift and
stretch under which the two maps correlate best.
"""

import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View
from tracker_core.parameters.recognition import FitParameters
from tracker_core.plugin_host.contracts import Embeddings, Floats
from tracker_core.plugin_host.shared_embedder import SharedEmbedder
from tracker_core.types.box import Box

CONTEXT = 2.0  # a crop's sides over its box's
TRIED = np.linspace(-1, 1, 11)  # shares of the greatest shift, and of the greatest stretch


class Fitter:
    def __init__(self, network: SharedEmbedder, first: View, tuned: FitParameters) -> None:
        self._network, self._tuned = network, tuned
        cells = self._cells(Frame(first.image), first.box)
        # Each row's and column's centre, in box sides from the middle.
        self._places = places = ((np.arange(len(cells)) + 0.5) / len(cells) - 0.5) * CONTEXT
        inner = np.abs(places) < 0.5
        self._mean = cells.mean(axis=(0, 1))
        rows = (cells - self._mean).reshape(len(cells) ** 2, -1)
        inside = np.outer(inner, inner).ravel()
        self._share = float(inside.mean())
        kernel = rows @ rows.T + tuned.ridge * np.eye(len(rows))
        self._weights = rows.T @ np.linalg.solve(kernel, inside - self._share).astype(np.float32)
        self._template = _unit(cells - self._mean)[inner][:, inner]
        tries = np.meshgrid(TRIED * tuned.max_shift, TRIED * tuned.max_stretch)
        self._tries = shifts, stretches = np.reshape(tries, (2, -1))
        moved = shifts[:, None] + np.exp(stretches[:, None]) * places[inner]
        near = np.exp(-0.5 * ((moved[..., None] - places) * len(cells) / CONTEXT / tuned.blur) ** 2)
        self._sampling = (near / near.sum(axis=2, keepdims=True)).reshape(len(moved), -1)
        self._at_first = self._moments(cells), self._warp(cells)

    def misfit(self, frame: Frame, box: Box) -> Floats:
        """The target's centre less the box's, in box sides, and the logs of their sides' ratios."""
        cells, tuned = self._cells(frame, box), self._tuned
        mask = np.clip(
            self._moments(cells) - self._at_first[0], -tuned.max_moment, tuned.max_moment
        )
        warp = self._warp(cells) - self._at_first[1]
        misfit = np.repeat(tuned.mask_weight, 2) * mask + np.repeat(tuned.warp_weight, 2) * warp
        misfit[2:] += tuned.zoom_weight * warp[2:].mean()
        return misfit

    def _cells(self, frame: Frame, box: Box) -> Embeddings:
        crop = frame.crop(box.scaled(CONTEXT), (self._tuned.side,) * 2)
        return _unit(self._network.feature_map(crop))

    def _moments(self, cells: Embeddings) -> Floats:
        tuned, places = self._tuned, self._places
        chances = (cells - self._mean) @ self._weights + self._share
        bell = np.exp(-0.5 * (places / tuned.bell) ** 2)
        mask = np.interp(chances, tuned.foreground, (0, 1)) * np.outer(bell, bell) + 1e-6
        profiles = np.array([mask.sum(axis=0), mask.sum(axis=1)]) / mask.sum()
        centres = profiles @ places
        variances = (profiles * (places - centres[:, None]) ** 2).sum(axis=1)
        return np.r_[centres, np.log(variances + 1e-6) / 2]

    def _warp(self, cells: Embeddings) -> Floats:
        """Rows and columns move apart, so every try costs two small products."""
        alike = np.tensordot(self._template, _unit(cells - cells.mean(axis=(0, 1))), (2, 2))
        alike = alike.transpose(0, 2, 1, 3).reshape(self._sampling.shape[1], -1)
        scores = self._sampling @ alike @ self._sampling.T
        chances = np.exp((scores - scores.max()) / (self._tuned.softness * scores.std() + 1e-9))
        across, down = (self._tries @ chances.sum(axis=axis) / chances.sum() for axis in (0, 1))
        return np.array([across[0], down[0], across[1], down[1]])


def _unit(cells: Embeddings) -> Embeddings:
    return cells / (np.linalg.norm(cells, axis=-1, keepdims=True) + np.float32(1e-6))
