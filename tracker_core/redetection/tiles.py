"""Plans the search of a whole frame, a few tiles at a time, the likeliest most often."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker_core.parameters.redetection import SearchParameters
from tracker_core.types.box import Box


class Tile(NamedTuple):
    region: Box
    """Where the target's centre may be."""
    size: tuple[float, float]


# Sizes to try, as `(factor, odds)`.
SAME_SIZE = [(1.0, 1.0)]


def sizes_to_try(
    box: Box, placed: bool, bounds: Box, tuned: SearchParameters
) -> list[tuple[float, float]]:
    """Half to double a target's last size.

    For a photo, which was never `placed`: a quarter to four times its size, and on down if it is
    larger than the frame.
    """
    if placed:
        return [
            (tuned.scale_step**step, tuned.octave_odds ** abs(step / 3)) for step in range(-3, 4)
        ]
    fit = min(bounds.width / box.width, bounds.height / box.height)
    smallest = math.floor(math.log(min(1 / 4, fit / 8), tuned.scale_step) + 1e-6)
    return [(tuned.scale_step**step, 1.0) for step in range(smallest, 7)]


class Plan:
    """Tiles that cover a frame at several sizes. Each is visited as often as it is likely."""

    def __init__(
        self,
        bounds: Box,
        box: Box,
        sizes: Sequence[tuple[float, float]],
        reach: float,
        tuned: SearchParameters,
    ) -> None:
        """A tile is `reach` target sizes across."""
        self._tuned, self.size = tuned, box[2:]
        layers = [
            _layer(bounds, box.width * factor, box.height * factor, odds, reach, tuned.min_size)
            for factor, odds in sizes
            if factor == 1 or _findable(box.scaled(factor), bounds, tuned.min_size)
        ]
        # Centre x and y, width and height; the target's width and height; odds.
        self._tiles = np.vstack(layers)
        self._waited = np.ones(len(self._tiles))

    def next(self, count: int, near: Box | None) -> list[Tile]:
        """The `count` tiles that are most overdue, given where the target was last."""
        urgency = self._tiles[:, 6] * self._waited
        if near is not None:
            apart = np.abs(self._tiles[:, :2] - near.center) / self._tiles[:, 2:4]
            urgency *= 1 + self._tuned.near_bonus * np.exp(-2 * np.square(apart).sum(axis=1))
        chosen = np.argsort(-urgency, kind="stable")[:count]
        self._waited += 1
        self._waited[chosen] = 1
        rows = self._tiles[chosen].tolist()
        return [Tile(Box.around(*row[:4]), (row[4], row[5])) for row in rows]


def _findable(box: Box, bounds: Box, min_size: float) -> bool:
    fits = box.width <= 1.2 * bounds.width and box.height <= 1.2 * bounds.height
    return fits and box.area >= min_size**2


def _layer(
    bounds: Box, width: float, height: float, odds: float, reach: float, min_size: float
) -> np.ndarray:
    side = reach * max(math.sqrt(width * height), min_size / 2)
    columns, rows = (math.ceil(length / side) for length in bounds[2:])
    across, down = bounds.width / columns, bounds.height / rows
    x, y = np.meshgrid(
        *((np.arange(count) + 0.5) * step for count, step in ((columns, across), (rows, down)))
    )
    same = np.broadcast_to([across, down, width, height, odds], (x.size, 5))
    return np.column_stack([x.ravel(), y.ravel(), same])
