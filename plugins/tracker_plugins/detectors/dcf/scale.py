"""A one-dimensional correlation filter over scales, after DSST (Danelljan and others, 2014).

Two things make the scale freeze, and are kept out: the features' mean over scales, and any
difference in how the scales are resampled. So all are cut from one crop.
"""

import math

import cv2
import numpy as np

from tracker_core.plugin import Box, Frame
from tracker_plugins.detectors.dcf.peaks import refined
from tracker_plugins.kernels import reference
from tracker_plugins.kernels.reference import CELL, GRADIENT_CHANNELS, Spectra

SCALES = 11
STEP = 0.05  # between scales, in log size
AREA = 32  # cells that a box is resampled to
LABEL_WIDTH = 0.7  # steps
COLOUR_GAIN = 3.0  # brings the colour channels level with the gradients
DETAIL = 1.4  # pixels of the crop for one of a scale's
RIDGE = 1e-2
# The most that log size may stray from the expected: bending or being hidden passes for shrinking.
LEEWAY = 0.014

_STEPS = np.arange(SCALES) - SCALES // 2
_COVER = math.exp(STEP * (SCALES // 2 + 1))  # boxes across the crop
_TAPER = np.hanning(SCALES + 2)[1:-1, None]
# Taking away the mean over scales, tapering and the Fourier transform, in one matrix.
_TO_SPECTRUM = np.fft.rfft((np.eye(SCALES) - 1 / SCALES) * _TAPER, axis=0).astype(np.complex64)


class ScaleFilter:
    def __init__(self, frame: Frame, box: Box) -> None:
        zoom = math.sqrt(AREA / box.area)
        width, height = (CELL * min(max(round(side * zoom), 2), AREA // 2) for side in box[2:])
        self._crop = round(width * _COVER * DETAIL), round(height * _COVER * DETAIL)
        self._shape = SCALES, height, width, 3
        # Where in the crop each pixel of each scale comes from; the scales are stacked.
        grid = np.meshgrid(*((np.arange(side) + 0.5) / side - 0.5 for side in (width, height)))
        factors = np.exp(STEP * _STEPS)[:, None, None] / _COVER
        self._x, self._y = (
            ((axis * factors + 0.5) * side - 0.5).reshape(-1, width).astype(np.float32)
            for axis, side in zip(grid, self._crop, strict=True)
        )
        sample = self.sample(frame, box)
        self._numerator = np.zeros_like(sample)
        self._denominator = np.zeros(len(sample), np.float32)
        self.learn(sample, 0.0, rate=1.0)

    def sample(self, frame: Frame, box: Box) -> Spectra:
        crop = frame.crop(box.scaled(_COVER), self._crop)
        scales = cv2.remap(crop, self._x, self._y, cv2.INTER_LINEAR).reshape(self._shape)
        cells = reference.describe(scales)
        cells[..., GRADIENT_CHANNELS:] *= COLOUR_GAIN
        return np.asarray(_TO_SPECTRUM @ cells.reshape(SCALES, -1))

    def growth(self, sample: Spectra, expected: float) -> float:
        """The log of the factor by which the target is larger than the sampled box."""
        spectrum = reference.correlate(self._numerator, sample) / (self._denominator + RIDGE)
        response = np.fft.irfft(spectrum, SCALES).astype(np.float32)
        best = int(response.argmax())
        if response[best] < 1e-6:
            return expected
        measured = STEP * (refined(response, best) - SCALES // 2)
        return min(max(measured, expected - LEEWAY), expected + LEEWAY)

    def learn(self, sample: Spectra, growth: float, rate: float) -> None:
        label = np.fft.rfft(np.exp(-0.5 * ((_STEPS - growth / STEP) / LABEL_WIDTH) ** 2))
        self._numerator *= 1 - rate
        self._numerator += sample * (rate * label.conj()).astype(np.complex64)[:, None]
        self._denominator += rate * (reference.correlate(sample, sample).real - self._denominator)
