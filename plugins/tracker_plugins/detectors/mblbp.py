"""Multi-block local binary patterns at random points, matched by weighted Hamming distance.

After Cai and others' tracker of MB-LBP features under a Kalman filter. The paper takes its codes
from the last frame alone, at the frame's own resolution and one size, and so drifts by its
rounding error every frame. Here each bit is a running vote at a working size, bits that flicker
are left out, the best place is refined to a fraction of a pixel, and the size may change.
`rate=1`, `first=0`, `candidates=1`, `size=0` and `scale_step=0` give the paper's model.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tracker_core.plugin import Box, Estimate, Frame, Image, Observation, Start, option

Singles = NDArray[np.float32]

MIN_RADIUS, MAX_RADIUS = 6, 28  # working px: room for a jolt, and a bound on the cost
MAX_SIDE = 512  # working px of a target, whatever its shape
CHANCE, ALIKE = 0.4, 0.1  # the shares of differing bits of confidence 0 and 1
PULL = 0.02  # share of bits that the rim of the search is handicapped by
SCALE_GAIN = 0.3  # of a measured change of size that is believed; codes tell size poorly
STEADY = 0.3  # a bit whose mean vote is nearer 0 flickers, and is not compared
SEARCH_POINTS, PROPOSALS = 40, 3

_NEIGHBOURS = ((0, 0), (0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0))
_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
_BITS_SET, _SIGNS = _BITS.sum(axis=1).astype(np.uint8), _BITS.astype(np.float32) * 2 - 1


class Mblbp:
    """Binary texture codes at random points: very cheap, and blind to changes of light."""

    @dataclass(frozen=True)
    class Options:
        points: int = option(40, "Codes compared at each place.", low=1, high=2000)
        candidates: int = option(
            3, "Points drawn for each one kept; the steadiest are kept.", low=1, high=50
        )
        block: int = option(3, "Side of each of a code's 3x3 blocks, in px.", low=1, high=15)
        reach: float = option(2.0, "Search radius, as a multiple of √trace P.", low=0, high=100)
        falloff: float = option(
            0.5,
            "Distance from the centre, in width + height, that divides a weight by e.",
            low=0.01,
            high=100,
        )
        redraw: bool = option(True, "Draw the points afresh for each frame.")
        rate: float = option(0.15, "Share of the model that a view replaces.", low=0, high=1)
        first: float = option(0.2, "Share of the model that stays the first view.", low=0, high=1)
        size: int = option(
            32, "Working size of the target, in px; 0: as in its first frame.", low=0, high=256
        )
        scale_step: float = option(
            0.05, "Change of size tried each way; 0: the size is fixed.", low=0, high=0.5
        )

    def __init__(self, start: Start, options: Options) -> None:
        self._options, self._rng = options, start.rng
        box = start.box
        zoom = options.size / math.sqrt(box.area) if options.size else 1.0
        self._width, self._height = (min(max(round(s * zoom), 2), MAX_SIDE) for s in box[2:])
        self._allowed = self._pixels_on(start.mask, box)
        self._first = self._recent = self._votes(start.frame, box)
        self._draw()
        self._encode()

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        box = prediction.box
        step = np.array([box.width / self._width, box.height / self._height])
        # s = alpha sqrt(trace P)
        reach = self._options.reach * math.sqrt(max(np.trace(prediction.covariance[:2, :2]), 0.0))
        radius = min(max(math.ceil(reach / math.sqrt(step.prod())), MIN_RADIUS), MAX_RADIUS)
        distances = self._distances(frame, box, radius)
        if distances.min() == distances.max():
            return None
        squared = np.square(np.linspace(-1, 1, 2 * radius + 1, dtype=np.float32))
        rim = squared[:, None] + squared
        ranked = np.where(rim <= 1, distances + PULL * rim, np.inf)
        row, column = divmod(int(ranked.argmin()), len(ranked))
        place = np.array([_lowest(distances[row], column), _lowest(distances[:, column], row)])
        x, y = box.center + (place - radius) * step
        box = Box.around(x, y, box.width, box.height)
        if self._options.scale_step:
            box = self._resized(frame, box)
        confidence = (CHANCE - float(distances[row, column])) / (CHANCE - ALIKE)
        return Observation(box, min(max(confidence, 0.0), 1.0))

    def search(self, frame: Frame, region: Box, size: tuple[float, float]) -> list[Box]:
        """Compares fewer codes, at a resolution where each block is one pixel."""
        block = self._options.block
        step_x, step_y = block * size[0] / self._width, block * size[1] / self._height
        across, down = math.ceil(region.width / step_x / 2), math.ceil(region.height / step_y / 2)
        width = math.ceil(self._width / block) + 2 * across + 2
        height = math.ceil(self._height / block) + 2 * down + 2
        area = Box.around(*region.center, width * step_x, height * step_y)
        seen = codes(cv2.cvtColor(frame.crop(area, (width, height)), cv2.COLOR_BGR2GRAY), 1)
        few = slice(SEARCH_POINTS)
        windows = sliding_window_view(seen, (2 * down + 1, 2 * across + 1))
        distances = self._compare(windows[self._rows[few] // block, self._columns[few] // block])
        boxes = []
        for _ in range(PROPOSALS):
            row, column = divmod(int(distances.argmin()), distances.shape[1])
            if distances[row, column] < CHANCE:
                x, y = region.center
                boxes.append(
                    Box.around(x + (column - across) * step_x, y + (row - down) * step_y, *size)
                )
            distances[max(row - 4, 0) : row + 5, max(column - 4, 0) : column + 5] = 1
        return boxes

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        rate = self._options.rate * (1 - (estimate.occlusion or 0.0))
        self._recent = self._recent + rate * (self._votes(frame, observation.box) - self._recent)
        if self._options.redraw:
            self._draw()
        self._encode()

    def _pixels_on(self, mask: Image | None, box: Box) -> NDArray[np.intp]:
        """The working pixels where points may lie."""
        if mask is not None:
            shown = Frame(mask).crop(box, (self._width, self._height)) > 127
            if shown.any():
                return np.flatnonzero(shown)
        return np.arange(self._width * self._height)

    def _votes(self, frame: Frame, box: Box) -> Singles:
        """Each bit of each working pixel's code, as -1 or 1."""
        seen = codes(self._patch(frame, box, 0), self._options.block)
        votes: Singles = _SIGNS.take(seen.ravel(), axis=0)
        return votes

    def _model(self, pixels: NDArray[np.intp]) -> Singles:
        first = self._options.first
        return first * self._first[pixels] + (1 - first) * self._recent[pixels]

    def _draw(self) -> None:
        """Draws more points than it needs, and keeps those whose bits are steadiest."""
        options, width, height = self._options, self._width, self._height
        draws = self._rng.integers(len(self._allowed), size=options.points * options.candidates)
        drawn = self._allowed[draws]
        steadiness = np.abs(self._model(drawn)).sum(axis=1)
        self._points = drawn[np.argsort(-steadiness, kind="stable")[: options.points]]
        self._rows, self._columns = np.divmod(self._points, width)
        # w = exp(-(|i - u| + |j - v|) / (epsilon (width + height)))
        apart = np.abs(self._columns - (width - 1) / 2) + np.abs(self._rows - (height - 1) / 2)
        self._weights = np.exp(-apart / (options.falloff * (width + height)))

    def _encode(self) -> None:
        model = self._model(self._points)
        self._codes = np.packbits(model > 0, axis=1)
        self._steady = np.packbits(np.abs(model) >= STEADY, axis=1)

    def _patch(self, frame: Frame, box: Box, radius: int) -> Image:
        """The grey pixels behind the codes of a box, and of `radius` working px around it."""
        extra = 2 * radius + 3 * self._options.block - 1
        width, height = self._width + extra, self._height + extra
        area = box.scaled(width / self._width, height / self._height)
        return cv2.cvtColor(frame.crop(area, (width, height)), cv2.COLOR_BGR2GRAY)

    def _distances(self, frame: Frame, box: Box, radius: int) -> Singles:
        """The share of bits that differ, for each shift of the box by up to `radius`."""
        seen = codes(self._patch(frame, box, radius), self._options.block)
        windows = sliding_window_view(seen, (2 * radius + 1, 2 * radius + 1))
        return self._compare(windows[self._rows, self._columns])

    def _compare(self, seen: Image) -> Singles:
        """`seen` holds, for each of the first points, its code at every place."""
        count = len(seen)
        steady, weights = self._steady[:count], self._weights[:count]
        differing = cv2.LUT((seen.reshape(count, -1) ^ self._codes[:count]) & steady, _BITS_SET)
        most = max(float((weights * _BITS_SET[steady[:, 0]]).sum()), 1e-30)
        weights = (weights / most).astype(np.float32)
        distances: Singles = np.einsum("k,kp->p", weights, differing.astype(np.float32))
        return distances.reshape(seen.shape[1:])

    def _resized(self, frame: Frame, box: Box) -> Box:
        factor = 1 + self._options.scale_step
        distances = np.array(
            [self._distances(frame, box.scaled(factor**power), 0)[0, 0] for power in (-1, 0, 1)]
        )
        best = 1 if distances[1] == distances.min() else int(distances.argmin())
        return box.scaled(factor ** (SCALE_GAIN * (_lowest(distances, best) - 1)))


def codes(grey: Image, block: int) -> Image:
    """For each square of 3x3 blocks in the image: which outer blocks outshine the middle one."""
    integral = cv2.integral(grey, sdepth=cv2.CV_32S)
    strips = integral[block:] - integral[:-block]
    sums = strips[:, block:] - strips[:, :-block]
    height, width = sums.shape[0] - 2 * block, sums.shape[1] - 2 * block
    middle = sums[block : block + height, block : block + width]
    pattern = np.zeros((height, width), np.uint8)
    for row, column in _NEIGHBOURS:
        outer = sums[row * block : row * block + height, column * block : column * block + width]
        pattern += pattern
        pattern += (outer > middle).view(np.uint8)
    return pattern


def _lowest(values: Singles, index: int) -> float:
    """Where, near `index`, a V through three values has its tip: Hamming distance is V-shaped."""
    if not 0 < index < len(values) - 1:
        return float(index)
    before, here, after = values[index - 1 : index + 2].tolist()
    slope = max(before, after) - here
    return index + (min(max((before - after) / (2 * slope), -0.5), 0.5) if slope > 0 else 0.0)
