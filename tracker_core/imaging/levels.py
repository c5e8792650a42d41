"""Brings 16-bit and float pixels to 8 bits, by the range that they really use, steadily over time.

An ordinary camera fills much of its scale, and keeps it: 0 to 1, to 255, or to a power of two. A
radiometric one uses a narrow band far from zero, and that band is stretched. Values
that are not of the scene do not count: telemetry, marks for missing data, and a glitched frame.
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
        self._age = 0.0
        """Seconds since the window last jumped."""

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
        tuned, is_float = self._tuned, image.dtype.kind == "f"
        samples = self._samples_of(image)
        self._follow_offset(samples)
        values = self._of_the_scene(np.sort(samples[np.isfinite(samples)]), is_float)
        if not values.size:
            return
        if self._window and self._age < tuned.settling:
            least, most = self._range_of(values)
            if most - least < tuned.filled * (self._window[1] - self._window[0]):
                self._window, self._scale = None, 0.0  # the frame that set it was a glitch
        self._age, near = self._age + dt, values[:0]
        if self._window:
            # What comes in far hotter or colder is left to saturate, unless it fills the view.
            low, high = self._window
            reach = tuned.reach * (high - low)
            near = values[slice(*np.searchsorted(values, (low - reach, high + reach)))]
        if near.size <= tuned.min_near * values.size:
            self._scale, self._age = self._scale_filled_by(values, is_float), 0.0
            self._window = (0.0, self._scale) if self._scale else self._band_of(values, is_float)
        elif self._scale and (scale := self._scale_filled_by(values, is_float)):
            if scale > self._scale:  # it only grows, so that nothing flickers
                self._scale, self._window, self._age = scale, (0.0, scale), 0.0
        else:
            self._scale, rate = 0.0, -math.expm1(-dt / tuned.memory)
            wanted = self._band_of(near, is_float)
            self._window = low + rate * (wanted[0] - low), high + rate * (wanted[1] - high)

    def _samples_of(self, image: Image) -> Image:
        """An even grid of values, without the first and last rows, where telemetry goes."""
        tuned = self._tuned
        step = max(math.isqrt(image[..., 0].size // tuned.samples), 1)
        rows = min(tuned.telemetry_rows, len(image) // 8)
        samples = image[rows : len(image) - rows : step, ::step].astype(float).ravel()
        samples[~(np.abs(samples) < tuned.largest)] = math.nan
        return samples

    def _of_the_scene(self, values: Image, is_float: bool) -> Image:
        """Sorted values, less any mark for missing data and whatever lies far from the bulk."""
        if not values.size:
            return values
        tuned = self._tuned
        # A mark is one value at either end, however common, that stands apart from all others.
        first, last = (
            np.searchsorted(values, values[0], "right"),
            np.searchsorted(values, values[-1]),
        )
        if first < last:
            low, high = self._range_of(values[first:last], tuned.fringe)
            if high > low:
                apart = tuned.mark_distance * (high - low)
                start = first if values[0] < low - apart else 0
                values = values[start : last if values[-1] > high + apart else None]
        low, high = self._range_of(values, tuned.fringe)
        far = tuned.far * max(high - low, self._least_band(low, high, is_float))
        return values[slice(*np.searchsorted(values, (low - far, high + far)))]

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
        low, high = self._range_of(values)
        least = self._least_band(low, high, is_float)
        half = max((high - low) * (1 + 2 * self._tuned.headroom), least) / 2
        return (low + high) / 2 - half, (low + high) / 2 + half

    def _least_band(self, low: float, high: float, is_float: bool) -> float:
        tuned = self._tuned
        return tuned.min_share * max(abs(low), abs(high), 1e-9) if is_float else tuned.min_counts

    def _range_of(self, values: Image, outliers: float | None = None) -> Window:
        trim = int(values.size * (outliers or self._tuned.outliers))
        return float(values[trim]), float(values[-1 - trim])
