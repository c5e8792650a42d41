"""A kernel-weighted colour histogram, compared by the Bhattacharyya coefficient.

The colour model of Heidary and Koroupi (2015), equations 13 and 20. One histogram of a whole box
says little about its size, and on grey footage little at all, so by default each of 3x3 parts has
its own, and a box loses score where the target's colours go on outside it. `parts=1`,
`surround=0` and `rate=0` give the paper's form.
"""

import functools
import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core.plugin import Box, Estimate, Floats, Frame, Image, Observation, Start, option

Bins = NDArray[np.intp]

LEVELS = 8  # for each of luma and two chromas
BINS = LEVELS**3
CHROMA_STEP = 14  # natural colours fill little of the chroma range
SAMPLES = 18  # along each side of a box
MARGIN = 3  # samples beyond each side: the surround
DETAIL = 2.0  # px of the working picture between samples
MAX_SIDE = 320  # px of the working picture
FIRST_SHARE = 0.3  # of the model that stays the first view's, so that it cannot drift away
REACH, MIN_REACH, MAX_REACH = 2.5, 0.2, 0.9  # deviations; then limits, in target sizes
SCALE_STEP = 1.03
UNLIKE, ALIKE = 0.35, 0.85  # the scores of confidence 0 and 1
SEARCH_STEP, SEARCH_SIDE, PROPOSALS = 0.4, 20, 3  # target sizes; places a side at most; boxes

_OFFSETS = (np.arange(-MARGIN, SAMPLES + MARGIN) + 0.5) / SAMPLES  # box sides from its corner
_INSIDE = (Ellipsis, slice(MARGIN, -MARGIN), slice(MARGIN, -MARGIN))
_RING = np.pad(np.zeros((SAMPLES, SAMPLES), bool), MARGIN, constant_values=True)
_RING[1::2] = False  # every other row is enough for a mean
_CHROMA = np.clip(np.round((np.arange(256) - 128) / CHROMA_STEP) + LEVELS // 2, 0, LEVELS - 1)
_LEVEL = np.dstack([np.arange(256) * LEVELS // 256, _CHROMA, _CHROMA]).astype(np.uint8)


class Color:
    """A colour histogram: for things of a distinct colour that bend, turn or blur."""

    @dataclass(frozen=True)
    class Options:
        parts: int = option(3, "Histograms along each side of the box.", low=1, high=6)
        surround: float = option(
            0.3, "Score lost where the target's colours go on outside the box.", low=0, high=1
        )
        rate: float = option(0.05, "Share of the histogram that a view replaces.", low=0, high=1)

    def __init__(self, start: Start, options: Options) -> None:
        self._options = options
        along = np.arange(SAMPLES) * options.parts // SAMPLES
        self._part = (along[:, None] * options.parts + along) * BINS
        # Epanechnikov's kernel, k(r) = 1 - r², with r = 1 at the box's corners.
        squared = np.square(2 * _OFFSETS[MARGIN:-MARGIN] - 1) / 2
        kernel = 1 - squared[:, None] - squared
        if start.mask is not None:
            shown = kernel * (_sampled_mask(start.mask, start.box) > 0)
            kernel = shown if shown.any() else kernel
        self._kernel = kernel / kernel.sum()
        self._first, self._around = self._histograms(start.frame, start.box)
        self._recent = self._first
        self._index()

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        box = prediction.box
        deviation = math.sqrt(max(prediction.covariance[0, 0], prediction.covariance[1, 1], 0.0))
        reach = min(max(REACH * deviation / math.sqrt(box.area), MIN_REACH), MAX_REACH)
        step = reach * math.sqrt(box.area) / 3
        picture = _Picture(frame, _grid(box, 5 * step, 5 * step, 3, 3), SCALE_STEP)
        for count, scales in ((7, [1.0]), (5, [1.0]), (3, [1.0, 1 / SCALE_STEP, SCALE_STEP])):
            boxes = np.vstack([_grid(box.scaled(s), step, step, count, count) for s in scales])
            scores = self._rate(picture.bins(boxes))
            # Of equal scores, as on a plain wall, the nearest box wins.
            best = int(np.argmax(scores - 1e-9 * np.abs(boxes - box).sum(axis=1)))
            box, step = Box(*boxes[best].tolist()), step / 2.5
        return self._observation(frame, box, float(scores[best]))

    def look_at(self, frame: Frame, box: Box) -> Observation:
        """What colour says of a box that was found by other means."""
        return self._observation(frame, box, float(self.score(frame, np.array([box]))[0]))

    def search(self, frame: Frame, region: Box, size: tuple[float, float]) -> list[Box]:
        columns, rows = (
            min(math.ceil(length / (SEARCH_STEP * side)), SEARCH_SIDE)
            for length, side in zip(region[2:], size, strict=True)
        )
        middle = Box.around(*region.center, *size)
        boxes = _grid(middle, region.width / columns, region.height / rows, columns, rows)
        best = np.argsort(-self.score(frame, boxes), kind="stable")[:PROPOSALS]
        return [Box(*box) for box in boxes[best].tolist()]

    def score(self, frame: Frame, boxes: Floats) -> Floats:
        """How like the target each of `(N, 4)` boxes is, from 0 to 1."""
        return self._rate(_Picture(frame, boxes).bins(boxes)) if len(boxes) else np.zeros(0)

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        rate = self._options.rate * (1 - (estimate.occlusion or 0.0))
        inside, around = self._histograms(frame, estimate.box)
        self._recent = self._recent + rate * (inside - self._recent)
        self._around = self._around + rate * (around - self._around)
        self._index()

    def _observation(self, frame: Frame, box: Box, score: float) -> Observation:
        confidence = min(max((score - UNLIKE) / (ALIKE - UNLIKE), 0.0), 1.0)
        return Observation(box, confidence, score=functools.partial(self.score, frame))

    def _histograms(self, frame: Frame, box: Box) -> tuple[Floats, Floats]:
        """Of the box's parts, and of its surround."""
        boxes = np.array([box])
        (bins,) = _Picture(frame, boxes).bins(boxes)
        length = self._options.parts**2 * BINS
        inside = np.bincount((bins[_INSIDE] + self._part).ravel(), self._kernel.ravel(), length)
        around = np.bincount(bins[_RING], minlength=BINS) / _RING.sum()
        return inside.astype(float), around

    def _index(self) -> None:
        """Numbers the bins that the model fills. The rest add nothing to a score, and share 0."""
        model = FIRST_SHARE * self._first + (1 - FIRST_SHARE) * self._recent
        filled = np.flatnonzero(model > 0.1 / SAMPLES**2)
        self._slot = np.zeros(len(model), np.intp)
        self._slot[filled] = np.arange(len(filled)) + 1
        self._roots = np.sqrt(np.append(0.0, model[filled]))
        colours = model.reshape(-1, BINS).sum(axis=0)
        self._own = np.maximum(colours - self._around, 0) / (colours + self._around + 1e-3)

    def _rate(self, bins: Bins) -> Floats:
        count, length = len(bins), len(self._roots)
        slots = self._slot.take(bins[_INSIDE] + self._part)
        slots += np.arange(count)[:, None, None] * length
        weights = np.tile(self._kernel.ravel(), count)
        histograms = np.bincount(slots.ravel(), weights, count * length).reshape(count, length)
        # rho = sum over u of sqrt(p(u) q(u))
        rho = np.einsum("nu,u->n", np.sqrt(histograms), self._roots)
        spilled = self._own.take(bins[:, _RING]).mean(axis=1)
        scores: Floats = np.clip(rho * (1 - self._options.surround * spilled), 0.0, 1.0)
        return scores


class _Picture:
    """The colour bin of each pixel around some boxes, at a size that suits them."""

    def __init__(self, frame: Frame, boxes: Floats, room: float = 1.0) -> None:
        margin = boxes[:, 2:] * (room * (0.5 + MARGIN / SAMPLES) - 0.5)
        self._corner = (boxes[:, :2] - margin).min(axis=0)
        extent = np.maximum((boxes[:, :2] + boxes[:, 2:] + margin).max(axis=0) - self._corner, 1)
        pixel = np.maximum(boxes[:, 2:].mean(axis=0), 1) / (SAMPLES * DETAIL)
        self._size = np.clip(np.round(extent / pixel), 1, MAX_SIDE).astype(int)
        self._zoom = self._size / extent
        crop = frame.crop(Box(*self._corner, *extent), (int(self._size[0]), int(self._size[1])))
        levels = cv2.LUT(cv2.cvtColor(crop, cv2.COLOR_BGR2YCrCb), _LEVEL).astype(np.int16)
        bins = (levels[..., 0] * LEVELS + levels[..., 1]) * LEVELS + levels[..., 2]
        self._bins = bins.astype(np.intp)

    def bins(self, boxes: Floats) -> Bins:
        """A square of samples for each box, with its surround."""
        places = (boxes[:, :2] - self._corner)[..., None] + boxes[:, 2:, None] * _OFFSETS
        pixels = np.clip(places * self._zoom[:, None], 0, self._size[:, None] - 1).astype(np.intp)
        bins: Bins = self._bins.take(pixels[:, 1, :, None] * self._size[0] + pixels[:, 0, None, :])
        return bins


def _grid(box: Box, across: float, down: float, columns: int, rows: int) -> Floats:
    """Copies of a box, `across` and `down` px apart, centred on it."""
    boxes = np.tile(np.array(box, float), (rows, columns, 1))
    boxes[..., 0] += (np.arange(columns) - (columns - 1) / 2) * across
    boxes[..., 1] += (np.arange(rows)[:, None] - (rows - 1) / 2) * down
    return boxes.reshape(-1, 4)


def _sampled_mask(mask: Image, box: Box) -> Image:
    inside = _OFFSETS[MARGIN:-MARGIN]
    rows = np.clip(box.y + box.height * inside, 0, mask.shape[0] - 1).astype(int)
    columns = np.clip(box.x + box.width * inside, 0, mask.shape[1] - 1).astype(int)
    return mask[np.ix_(rows, columns)]
