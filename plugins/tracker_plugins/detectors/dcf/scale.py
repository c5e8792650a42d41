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

SCALES = 11
STEP = math.log(1.035)  # between scales
AREA = 32  # cells that a box is resampled to
LABEL_WIDTH = 0.7  # steps
RIDGE = 1e-2

_STEPS = np.arange(SCALES) - SCALES // 2
_FACTORS = np.exp(STEP * _STEPS).tolist()
_TAPER = np.hanning(SCALES + 2)[1:-1, None].astype(np.float32)


class ScaleFilter:
    def __init__(self, frame: Frame, box: Box) -> None:
        zoom = math.sqrt(AREA / box.area)
        width, height = (CELL * min(max(round(side * zoom), 2), AREA // 2) for side in box[2:])
        self._size = width, height
        sample = self.sample(frame, box)
        self._numerator = np.zeros_like(sample)
        self._denominator = np.zeros(len(sample), np.float32)
        self.learn(sample, 0.0, rate=1.0)

    def sample(self, frame: Frame, box: Box) -> Spectra:
        crops = np.array([frame.crop(box.scaled(factor), self._size) for factor in _FACTORS])
        features = kernels.describe(crops).reshape(SCALES, -1)
        return fft.rfft((features - features.mean(axis=0)) * _TAPER, axis=0)

    def growth(self, sample: Spectra) -> float:
        """The log of the factor by which the target is larger than the sampled box."""
        spectrum = kernels.correlate(self._numerator, sample) / (self._denominator + RIDGE)
        response = fft.irfft(spectrum, SCALES)
        best = int(response.argmax())
        return STEP * (refined(response, best) - SCALES // 2) if response[best] > 1e-6 else 0.0

    def learn(self, sample: Spectra, growth: float, rate: float) -> None:
        label = fft.rfft(np.exp(-0.5 * ((_STEPS - growth / STEP) / LABEL_WIDTH) ** 2))
        self._numerator *= 1 - rate
        self._numerator += sample * (rate * label.conj()).astype(np.complex64)[:, None]
        self._denominator += rate * (kernels.correlate(sample, sample).real - self._denominator)
