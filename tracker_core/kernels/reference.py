"""Each kernel in NumPy and OpenCV: its definition, and what runs without the extension."""

import math
from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core.types.box import Box

Pixels = NDArray[Any]


class Pyramid:
    """An image and its halvings. Each is made once, on first use."""

    def __init__(self, image: Pixels) -> None:
        self._levels, self._last = {0: image}, int(math.log2(min(image.shape[:2])))

    def level(self, halvings: int) -> Pixels:
        """The image halved so often, or until a side is one pixel."""
        halvings = min(halvings, self._last)
        if halvings not in self._levels:
            # An odd last row or column is left out, so that coordinates halve exactly.
            finer = self.level(halvings - 1)
            height, width = finer.shape[0] // 2, finer.shape[1] // 2
            even = finer[: 2 * height, : 2 * width]
            self._levels[halvings] = cv2.resize(even, (width, height), interpolation=cv2.INTER_AREA)
        return self._levels[halvings]

    def crop(self, box: Box, size: tuple[int, int], angle: float) -> Pixels:
        """The turned box, resampled bilinearly. Beyond the edge, the edge's pixels repeat."""
        step_x, step_y = box.width / size[0], box.height / size[1]
        # Sample a level whose pixels are about as large as the crop's, so that nothing aliases.
        halvings = min(int(math.log2(max(step_x * step_y, 1.0)) / 2 + 0.25), self._last)
        shrink = 0.5**halvings
        cos, sin = math.cos(angle) * shrink, math.sin(angle) * shrink
        a, b, c, d = cos * step_x, sin * step_y, -sin * step_x, cos * step_y
        x, y = box.center
        u, v = (size[0] - 1) / 2, (size[1] - 1) / 2
        to_source = np.array(
            [[a, b, x * shrink - 0.5 - a * u - b * v], [c, d, y * shrink - 0.5 - c * u - d * v]]
        )
        flags, edge = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, cv2.BORDER_REPLICATE
        return cv2.warpAffine(self.level(halvings), to_source, size, None, flags, edge)

    def grey_patch(self, box: Box, side: int) -> Pixels:
        return cv2.cvtColor(self.crop(box, (side, side), 0.0), cv2.COLOR_BGR2GRAY)

    def find_patch(self, patch: Pixels, box: Box, side: int) -> tuple[float, int, int]:
        """Its best normalised correlation in the `grey_patch` of this box, and the x and y."""
        scores = cv2.matchTemplate(self.grey_patch(box, side), patch, cv2.TM_CCOEFF_NORMED)
        _, best, _, (x, y) = cv2.minMaxLoc(scores)
        return best, x, y

    def deviation(self, box: Box) -> float:
        """The standard deviation in a box, of the colour that varies most."""
        return float(cv2.meanStdDev(self.crop(box, (16, 16), 0.0))[1].max())


def is_monochrome(image: Pixels) -> bool:
    """Whether a sample of the pixels has detail, but no colour."""
    step = max(min(image.shape[:2]) // 24, 1)
    sample = image[::step, ::step].copy()
    return bool((sample == sample[..., :1]).all() and sample.min() < sample.max())


def cosines(some: NDArray[np.float32], others: NDArray[np.float32]) -> NDArray[np.float32]:
    """`(len(some), len(others))`. Not by BLAS, whose sums vary with its thread count."""
    return np.einsum("ad,bd->ab", some, others)


def touching(
    some: Sequence[Sequence[float]], others: Sequence[Sequence[float]]
) -> list[tuple[int, int, float]]:
    """The index in each list of the boxes that overlap, and the area that they share."""
    a, b = np.array(some, float).reshape(-1, 1, 4), np.array(others, float).reshape(1, -1, 4)
    ends = np.minimum(a[..., :2] + a[..., 2:], b[..., :2] + b[..., 2:])
    sides = ends - np.maximum(a[..., :2], b[..., :2])
    rows, columns = np.nonzero((sides > 0).all(axis=2))
    areas = sides[rows, columns].prod(axis=1)
    return list(zip(rows.tolist(), columns.tolist(), areas.tolist(), strict=True))


def thumbnail(image: Pixels, step: int) -> Pixels:
    """A grey picture with one pixel for every `step`: the mean of 16 of them, for speed."""
    height, width = image.shape[0] // step, image.shape[1] // step
    offsets = [(2 * i + 1) * step // 8 for i in range(4)]
    rows = np.array([image[y::step][:height] for y in offsets]).sum(axis=0, dtype=np.uint16)
    sums = np.sum([rows[:, x::step][:, :width] for x in offsets], axis=0, dtype=np.int32)
    return ((sums @ np.array([29, 150, 77], np.int32) + 2048) >> 12).astype(np.uint8)


def camera_motion(
    before: Pixels, after: Pixels, grid: int, min_votes: int, min_corner: float, tolerance: float
) -> tuple[float, float, float, float] | None:
    """The similarity between two thumbnails that most corners vote for, if enough do.

    It is given as zoom times cosine, zoom times sine, and the shift across and down.
    """
    corners = _corners(before, grid, min_corner)
    if len(corners) < min_votes:
        return None
    moved, status, _ = cv2.calcOpticalFlowPyrLK(  # type: ignore[call-overload]
        before, after, corners, None, winSize=(8, 8), maxLevel=3, criteria=(3, 10, 0.03)
    )
    start, end = ((each[status.ravel() == 1] + 0.5) @ (1, 1j) for each in (corners, moved))
    if (count := len(start)) < min_votes:
        return None
    # As complex numbers, a similarity is end = turn * start + shift. Each pair proposes one.
    i = np.tile(np.arange(count), 3)
    j = (i + np.repeat([max(count // part, 1) for part in (2, 3, 5)], count)) % count
    turns = (end[j] - end[i]) / (start[j] - start[i])
    misses = abs(turns[:, None] * (start - start[i, None]) + end[i, None] - end)
    best = misses[np.square(misses.clip(max=tolerance)).sum(axis=1).argmin()] < tolerance
    # Two corners place it roughly, so the votes are counted again under their least-squares fit.
    for _ in range(2):
        if best.sum() < 2:
            return None
        arms, moved = start[best] - start[best].mean(), end[best].mean()
        turn = ((end[best] - moved) * arms.conj()).sum() / (abs(arms) ** 2).sum()
        shift = moved - turn * start[best].mean()
        best = abs(turn * start + shift - end) < tolerance
    if best.sum() < min_votes:
        return None
    return float(turn.real), float(turn.imag), float(shift.real), float(shift.imag)


def _corners(image: Pixels, grid: int, min_corner: float) -> NDArray[np.float32]:
    """The strongest corner of each grid cell that has one."""
    height, width = image.shape[0] // (2 * grid), image.shape[1] // (2 * grid)
    if min(height, width) < 1:
        return np.empty((0, 2), np.float32)
    # At half size, which is a quarter of the work and near enough for a window of 8 px.
    covered = image[: 2 * grid * height, : 2 * grid * width]
    half = cv2.resize(covered, (grid * width, grid * height), interpolation=cv2.INTER_AREA)
    strength = cv2.cornerMinEigenVal(half, 3)
    cells = strength.reshape(grid, height, grid, width).swapaxes(1, 2).reshape(grid * grid, -1)
    y, x = np.divmod(cells.argmax(axis=1), width)
    rows, columns = np.divmod(np.arange(grid * grid), grid)
    corners = np.array([columns * width + x, rows * height + y], np.float32).T * 2 + 0.5
    return np.asarray(corners[cells.max(axis=1) > min_corner])
