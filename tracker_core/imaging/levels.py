"""Brings 16-bit and float pixels to 8 bits, by the range that they really use, steadily over time.

An ordinary camera fills much of its scale, and keeps it: 0 to 1, to 255, or to a power of two. A
radiometric one uses a narrow band far from zero, and that band is stretched.
"""

import math

import cv2
import numpy as np

from tracker_core.imaging.pixels import Image, to_bgr
from tracker_core.parameters.imaging import LevelParameters

Window = tuple[float, float]


class Levels:
    """Give it one stream's checked images, in order."""

    def __init__(self, tuned: LevelParameters | None = None) -> None:
        self._tuned = tuned or LevelParameters()
        self._window: Window | None = None
        self._scale = 0.0
        """The top of the ordinary scale, while that is in use."""
        self._samples: Image = np.empty(0)

    def convert(self, image: Image, dt: float) -> Image:
        """A read-only 8-bit BGR copy. `dt` is the seconds since the last image."""
        if image.dtype == np.uint8:
            return to_bgr(image)
        image = image[..., :3]
        self._adapt(image, dt)
        low, high = self._window or (0.0, 1.0)
        if image.dtype.kind == "u" and self._scale:
            shift = round(math.log2(high)) - 8
            return to_bgr(np.minimum(image >> max(shift, 0), 255).astype(np.uint8))
        with np.errstate(over="ignore", invalid="ignore"):
            wide = np.result_type(image.dtype, np.float32)
            levels = (image.astype(wide, order="C") - low) * wide.type(255 / (high - low))
        levels = np.fmin(np.fmax(levels, 0, out=levels), 255, out=levels)  # NaN becomes black
        return to_bgr(cv2.convertScaleAbs(levels).reshape(image.shape))

    def _adapt(self, image: Image, dt: float) -> None:
        tuned, step = self._tuned, max(math.isqrt(image[..., 0].size // self._tuned.samples), 1)
        samples = image[::step, ::step].astype(float).ravel()
        samples[~(np.abs(samples) < tuned.largest)] = math.nan
        self._follow_offset(samples)
        values = np.sort(samples[np.isfinite(samples)])
        if not values.size:
            return
        is_float, near = image.dtype.kind == "f", values[:0]
        if self._window:
            # What comes in far hotter or colder is left to saturate, unless it fills the view.
            low, high = self._window
            reach = tuned.reach * (high - low)
            near = values[slice(*np.searchsorted(values, (low - reach, high + reach)))]
        if near.size <= tuned.min_near * values.size:
            self._scale = self._scale_filled_by(values, is_float)
            self._window = (0.0, self._scale) if self._scale else self._band_of(values, is_float)
        elif self._scale and (scale := self._scale_filled_by(values, is_float)):
            self._scale = max(self._scale, scale)  # it only grows, so that nothing flickers
            self._window = 0.0, self._scale
        else:
            self._scale, rate = 0.0, -math.expm1(-dt / tuned.memory)
            wanted = self._band_of(near, is_float)
            self._window = low + rate * (wanted[0] - low), high + rate * (wanted[1] - high)

    def _follow_offset(self, samples: Image) -> None:
        """A flat-field correction moves every pixel alike, and the band moves with them."""
        before, self._samples = self._samples, samples
        if self._window is None or self._scale or before.shape != samples.shape:
            return
        changes = samples - before
        if (changes := np.sort(changes[np.isfinite(changes)])).size:
            lower, usual, upper = changes[[changes.size * n // 4 for n in (1, 2, 3)]].tolist()
            if abs(usual) > upper - lower:
                self._window = self._window[0] + usual, self._window[1] + usual

    def _scale_filled_by(self, values: Image, is_float: bool) -> float:
        """The top of the ordinary scale that these sorted values fill, or 0."""
        low, high = self._range_of(values)
        top = 2.0 ** max(math.frexp(high)[1], 8)
        if is_float and high <= 255:
            top = 1.0 if high <= 1 else 255.0
        # One that is in use holds through a dark or a plain scene.
        is_dim = self._scale and low < self._tuned.filled * self._scale and high < self._scale
        return top if low >= 0 and (high - low >= self._tuned.filled * top or is_dim) else 0.0

    def _band_of(self, values: Image, is_float: bool) -> Window:
        tuned, (low, high) = self._tuned, self._range_of(values)
        least = tuned.min_share * max(abs(low), abs(high), 1e-9) if is_float else tuned.min_counts
        half = max((high - low) * (1 + 2 * tuned.headroom), least) / 2
        return (low + high) / 2 - half, (low + high) / 2 + half

    def _range_of(self, values: Image) -> Window:
        trim = int(values.size * self._tuned.outliers)
        return float(values[trim]), float(values[-1 - trim])
