"""Which colours are the target's, after Staple (Bertinetto and others, 2016).

Colour does not care how the target bends, so it holds on where the correlation filter slips.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core.plugin import Box, Image
from tracker_plugins.kernels import Features

Bins = NDArray[np.intp]

BITS = 5  # a channel
CORE = 0.8  # of the box's sides; its rim is mostly background
RARE = 1e-4  # share of pixels; a colour seen less than this counts as background

_PLACE_VALUES = np.array([[1 << 2 * BITS, 1 << BITS, 1]], np.float32)


def bins_of(image: Image) -> Bins:
    """Each pixel's histogram bin."""
    coarse = (image >> (8 - BITS)).astype(np.uint16)
    return cv2.transform(coarse, _PLACE_VALUES).astype(np.intp)


class ColourModel:
    """Histograms of the target and of its surroundings."""

    def __init__(self, bins: Bins, box: Box) -> None:
        self._target = np.zeros(1 << 3 * BITS, np.float32)
        self._around = np.zeros(1 << 3 * BITS, np.float32)
        self.learn(bins, box, rate=1.0)

    def chances(self, bins: Bins) -> Features:
        """Each pixel's chance of being the target's."""
        target = self._target.take(bins)
        return np.asarray(target / (target + self._around.take(bins) + RARE), np.float32)

    def learn(self, bins: Bins, box: Box, rate: float) -> None:
        margin = (box.width + box.height) / 2
        near = Box.around(*box.center, box.width + margin, box.height + margin)
        ring = np.zeros(bins.shape, bool)
        ring[_pixels(near)] = True
        ring[_pixels(box)] = False
        for histogram, seen in (
            (self._target, bins[_pixels(box.scaled(CORE))].ravel()),
            (self._around, bins[ring]),
        ):
            colours, counts = np.unique(seen, return_counts=True)
            histogram *= 1 - rate
            histogram[colours] += counts * (rate / max(seen.size, 1))


def box_means(chances: Features, size: tuple[float, float]) -> Features:
    """The mean chance over a box of `size` at each pixel."""
    width, height = (2 * max(round(side / 2), 1) for side in size)
    return np.asarray(cv2.blur(chances, (width, height)), np.float32)


def _pixels(box: Box) -> tuple[slice, slice]:
    left, top, right, bottom = (
        max(round(edge), 0) for edge in (box.x, box.y, box.x + box.width, box.y + box.height)
    )
    return slice(top, bottom), slice(left, right)
