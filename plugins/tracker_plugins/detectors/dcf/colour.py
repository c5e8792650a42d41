"""Which colours are the target's, after Staple (Bertinetto and others, 2016).

Colour does not care how the target bends, so it holds on where the correlation filter slips.
"""

import cv2
import numpy as np

from tracker_core.plugin import Box
from tracker_plugins.kernels import reference
from tracker_plugins.kernels.reference import COLOUR_BINS, Bins, Features

CORE = 0.8  # of the box's sides; its rim is mostly background
RARE = 1e-4  # share of pixels; a colour seen less than this counts as background


class ColourModel:
    """Histograms of the target and of its surroundings."""

    def __init__(self, bins: Bins, box: Box) -> None:
        self._histograms = np.zeros((COLOUR_BINS, 2), np.float32)
        self.learn(bins, box, rate=1.0)

    def chances(self, bins: Bins) -> Features:
        """Each pixel's chance of being the target's."""
        return reference.colour_chances(bins, self._histograms, RARE)

    def learn(self, bins: Bins, box: Box, rate: float) -> None:
        margin = (box.width + box.height) / 2
        near = Box.around(*box.center, box.width + margin, box.height + margin)
        ring = np.zeros(bins.shape, bool)
        ring[_pixels(near)] = True
        ring[_pixels(box)] = False
        self._histograms *= 1 - rate
        samples = bins[_pixels(box.scaled(CORE))].ravel(), bins[ring]
        for histogram, seen in zip(self._histograms.T, samples, strict=True):
            np.add.at(histogram, seen, np.float32(rate / max(seen.size, 1)))


def box_means(chances: Features, size: tuple[float, float]) -> Features:
    """The mean chance over a box of `size` at each pixel."""
    width, height = (2 * max(round(side / 2), 1) for side in size)
    return np.asarray(cv2.blur(chances, (width, height)), np.float32)


def _pixels(box: Box) -> tuple[slice, slice]:
    left, top, right, bottom = (
        max(round(edge), 0) for edge in (box.x, box.y, box.x + box.width, box.y + box.height)
    )
    return slice(top, bottom), slice(left, right)
