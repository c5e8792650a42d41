"""Proposes places for any number of targets from one feature map of the frame.

A target's signature is the mean feature of its cells. Whitened by the covariance of the frame's
cells, it is a linear discriminant against everything else in view (Hariharan, Malik and Ramanan,
2012), so a further target costs one matrix product.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View
from tracker_core.parameters.recognition import DenseSearchParameters
from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.plugin_host.shared_embedder import SharedEmbedder
from tracker_core.types.box import Box, shared_share

STRIDE = 16  # px that a picture's sides are multiples of, so that a network's cells fill it
CONTEXT = 40  # px of background across a view's picture


class Peak(NamedTuple):
    height: float
    box: Box


def signature_of(network: SharedEmbedder, view: View, tuned: DenseSearchParameters) -> Embeddings:
    box = view.box
    zoom = min(tuned.detail / math.sqrt(box.area), 4 * tuned.detail / max(box[2:]))
    width, height = (math.ceil((side * zoom + CONTEXT) / STRIDE) * STRIDE for side in box[2:])
    region = Box.around(*box.center, width / zoom, height / zoom)
    cells = network.feature_map(Frame(view.image).crop(region, (width, height)))
    down, across = (
        ((np.arange(count) + 0.5) / count * 2 - 1) * outer / inner
        for count, outer, inner in zip(cells.shape[:2], region[:1:-1], box[:1:-1], strict=True)
    )
    weights = np.exp(-np.square(down[:, None] ** 2 + across**2)) + 1e-9
    return np.einsum("rc,rcf->f", (weights / weights.sum()).astype(np.float32), cells)


class DenseSearch:
    def __init__(
        self,
        network: SharedEmbedder,
        frame: Frame,
        sizes: Sequence[float],
        tuned: DenseSearchParameters,
    ) -> None:
        """Maps the frame, at a scale that suits targets of these sizes in px."""
        self._bounds, self._tuned = frame.bounds, tuned
        # In half octaves, so that a little change of size leaves the picture as it is.
        zoom = 2 ** (round(2 * math.log2(tuned.detail / min(sizes))) / 2)
        zoom = min(zoom, math.sqrt(tuned.max_pixels / frame.bounds.area))
        width, height = (max(round(side * zoom / STRIDE), 2) * STRIDE for side in frame.bounds[2:])
        cells = network.feature_map(frame.crop(frame.bounds, (width, height)))
        self._shape, rows = cells.shape[:2], cells.reshape(-1, cells.shape[2])
        self._mean = rows.mean(axis=0)
        self._rows = rows - self._mean
        covariance = self._rows.T @ self._rows / len(rows)
        floor = tuned.ridge * np.trace(covariance) / len(covariance) + 1e-6
        self._covariance = covariance + np.float32(floor) * np.eye(
            len(covariance), dtype=np.float32
        )

    def propose(
        self, signature: Embeddings, last: Box, sizes: Sequence[tuple[float, float]], count: int
    ) -> list[Peak]:
        """The best places for a box of `last`'s shape, at these factors with these odds."""
        offset = signature - self._mean
        weights = np.linalg.solve(self._covariance, offset)
        response = (self._rows @ weights / (offset @ weights + 1e-9)).reshape(self._shape)
        response = cv2.resize(response.clip(0, 1).astype(np.float32), None, fx=2, fy=2)
        found = [
            Peak(peak * (1 + self._tuned.size_weight * math.log(odds)), box)
            for factor, odds in sizes
            for peak, box in self._peaks(response, last.width * factor, last.height * factor, count)
        ]
        kept: list[Peak] = []
        for each in sorted(found, reverse=True):
            if len(kept) < count and all(
                shared_share(each.box, other.box) < self._tuned.same for other in kept
            ):
                kept.append(each)
        return kept

    def _peaks(self, response: np.ndarray, width: float, height: float, count: int) -> list[Peak]:
        """Where the mean response in a box stands out most from that in a ring around it."""
        step_x, step_y = (
            self._bounds.width / response.shape[1],
            self._bounds.height / response.shape[0],
        )
        if (
            min(width / step_x, height / step_y) < 1
            or max(width / self._bounds.width, height / self._bounds.height) > 1.2
        ):
            return []

        def window(share: float) -> np.ndarray:
            return (np.array([width / step_x, height / step_y]) * share // 2).astype(int) * 2 + 1

        inner = window(self._tuned.centre)
        outer = np.maximum(window(self._tuned.surround), inner + 2)
        inside, whole = (
            cv2.blur(response, each.tolist(), borderType=cv2.BORDER_CONSTANT)
            for each in (inner, outer)
        )
        share = inner.prod() / outer.prod()
        scores = (inside - (whole - share * inside) / (1 - share)).astype(np.float32)
        summits = np.flatnonzero(scores == cv2.dilate(scores, np.ones(inner[::-1])))
        best = summits[np.argsort(-scores.flat[summits], kind="stable")[:count]]
        rows, columns = np.divmod(best, scores.shape[1])
        return [
            Peak(
                float(scores[row, column]),
                Box.around((column + 0.5) * step_x, (row + 0.5) * step_y, width, height),
            )
            for row, column in zip(rows, columns, strict=True)
        ]
