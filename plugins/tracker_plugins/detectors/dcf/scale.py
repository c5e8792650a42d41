"""A one-dimensional correlation filter over scales, after DSST (Danelljan and others, 2014).

The mean over scales is taken out of the features: left in, it makes the scale freeze.
"""

import math

import numpy as np
from scipy import fft

from tracker_core.plugin import Box, Frame
from tracker_plugins import kernels
from tracker_plugins.detectors.dcf.peaks import refined
from tracker_plugins.kernels import CELL, Spectra

from tracker_core.lab import L
SCALES = L("sn", 11)
STEP = math.log(L("sstep", 1.035))  # between scales
AREA = L("sarea", 32)  # cells that a box is resampled to
LABEL_WIDTH = 0.7  # steps
ANCHOR = L("anchor", 0)
RIDGE = 1e-2

_STEPS = np.arange(SCALES) - SCALES // 2
_FACTORS = (L("spad", 1.0) * np.exp(STEP * _STEPS)).tolist()
_TAPER = np.hanning(SCALES + 2)[1:-1, None].astype(np.float32) ** L("stap", 1)


class ScaleFilter:
    def __init__(self, frame: Frame, box: Box) -> None:
        zoom = math.sqrt(AREA / box.area)
        width, height = (CELL * min(max(round(side * zoom), 2), AREA // 2) for side in box[2:])
        self._size = width, height
        self._w = np.outer(np.hanning(height // 4 + 2)[1:-1], np.hanning(width // 4 + 2)[1:-1]).astype("f")[..., None] ** L("swin", 0) * np.float32([1] * 13 + [L("scol", 1)] * 3)
        sample = self.sample(frame, box)
        self._numerator = np.zeros_like(sample)
        self._denominator = np.zeros(len(sample), np.float32)
        self.learn(sample, 0.0, rate=1.0)
        self._first = self._numerator.copy(), self._denominator.copy()

    def sample(self, frame: Frame, box: Box) -> Spectra:
        crops = np.array([frame.crop(box.scaled(factor), self._size) for factor in _FACTORS])
        features = (kernels.describe(crops) * self._w).reshape(SCALES, -1)
        return fft.rfft((features - features.mean(axis=0)) * _TAPER, axis=0)

    def growth(self, sample: Spectra) -> float:
        """The log of the factor by which the target is larger than the sampled box."""
        spectrum = (kernels.correlate(self._numerator, sample) + ANCHOR * kernels.correlate(self._first[0], sample)) / (self._denominator + ANCHOR * self._first[1] + RIDGE)
        response = fft.irfft(spectrum, SCALES)
        best = int(response.argmax())
        return L("sgain", 1) * STEP * (refined(response, best) - SCALES // 2) if response[best] > 1e-6 else 0.0

    def learn(self, sample: Spectra, growth: float, rate: float) -> None:
        label = fft.rfft(np.exp(-0.5 * ((_STEPS - growth / STEP) / LABEL_WIDTH) ** 2))
        self._numerator *= 1 - rate
        self._numerator += sample * (rate * label.conj()).astype(np.complex64)[:, None]
        self._denominator += rate * (kernels.correlate(sample, sample).real - self._denominator)
