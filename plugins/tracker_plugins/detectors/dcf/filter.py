"""A correlation filter that is regularised in space and time, after STRCF (Li and others, 2018).

The paper runs ADMM from scratch on each frame. Here one warm step does: move the filter just far
enough to answer the new sample, then shrink it where it strays from the target. That is as
accurate on our footage, and needs half the Fourier transforms.
"""

import math

import cv2
import numpy as np

from tracker_core.plugin import Image
from tracker_plugins.kernels import reference
from tracker_plugins.kernels.reference import Features, Spectra

CELLS = reference.WINDOW  # each way across the window
UPSAMPLING = 2  # response samples a cell
LABEL_WIDTH = 0.075  # of the wanted peak, in target sizes
COLOUR_POWER = 0.25  # beside the gradients' 1
OUTLINE_CHANNEL = 12  # in place of the weakest harmonic: 16 channels fill whole vectors
SHRINK = 0.4  # how hard the filter is pulled to zero at the box's edge; grows as radius⁴
FIRST_STEPS = 4  # on the first sample, where there is no filter to hold on to
FIRST_STIFFNESS = 0.2

_FREQUENCIES = np.fft.fftfreq(CELLS)
_TAPER = np.outer(*[np.hanning(CELLS + 2)[1:-1]] * 2).astype(np.float32)


def _inverse_transform() -> tuple[Spectra, Features]:
    """Two matrices that do irfft2, centre it and interpolate it. At this size that beats an FFT."""
    places = np.arange(CELLS * UPSAMPLING) / UPSAMPLING - CELLS / 2
    waves = np.exp(2j * math.pi * np.outer(places, _FREQUENCIES)) / CELLS
    waves[:, CELLS // 2] = 0  # the highest frequency has no one value between samples
    half = waves[:, : CELLS // 2 + 1].conj() * np.r_[1, [2] * (CELLS // 2)]
    return waves.astype(np.complex64), half.astype(np.complex64).view(np.float32).T.copy()


_INVERSE_DOWN, _INVERSE_ACROSS = _inverse_transform()


def features_of(
    patch: Image, chances: Features, gain: float, window: Features = _TAPER
) -> Features:
    """A patch's cells. `chances` says how likely each is to be the target's, by its colour.

    That map times `gain` is a channel, so the filter learns the outline whatever is inside it.
    """
    features = reference.balance(reference.describe(patch[None]), window, COLOUR_POWER)[0]
    features[..., OUTLINE_CHANNEL] = (chances - cv2.mean(chances)[0]) * window * gain
    return features


def spectrum_of(patch: Image, chances: Features, gain: float) -> Spectra:
    """The sample that a window of `CELLS * CELL` px a side gives."""
    return reference.to_spectrum(features_of(patch, chances, gain))


class CorrelationFilter:
    def __init__(self, sample: Spectra, target: tuple[float, float], stiffness: float) -> None:
        """`target` is the box's width and height in cells; it is at the centre of `sample`."""
        self._stiffness = stiffness
        width, height = target
        cyclic = _FREQUENCIES * CELLS
        variance = LABEL_WIDTH**2 * width * height
        self._label = np.fft.rfft2(np.exp(-(cyclic[:, None] ** 2 + cyclic**2) / (2 * variance)))
        centred = np.arange(CELLS) - (CELLS - 1) / 2
        radius2 = (2 * centred[:, None] / height) ** 2 + (2 * centred / width) ** 2
        keep = (1 / (1 + SHRINK * radius2**2)).astype(np.float32)
        self._keep = np.dstack([keep] * sample.shape[2])  # multiplies faster than a broadcast
        self._filter = np.zeros_like(sample)
        for _ in range(FIRST_STEPS):
            self._step(sample, (0, 0), FIRST_STIFFNESS)

    def respond(self, sample: Spectra) -> Features:
        """How well the target fits at each place, `UPSAMPLING` a cell; no shift is the middle."""
        spectrum = reference.correlate(self._filter, sample)
        return (_INVERSE_DOWN @ spectrum).view(np.float32) @ _INVERSE_ACROSS

    def learn(self, sample: Spectra, shift: tuple[float, float]) -> None:
        """Adapts to a sample whose target is `shift` cells from its centre."""
        self._step(sample, shift, self._stiffness)

    def _step(self, sample: Spectra, shift: tuple[float, float], stiffness: float) -> None:
        across, down = np.exp(np.multiply.outer(shift, -2j * math.pi * _FREQUENCIES))
        label = (self._label * down[:, None] * across[: CELLS // 2 + 1]).astype(np.complex64)
        fitted = reference.fit(self._filter, sample, label, stiffness * CELLS**2)
        self.pattern: Features = reference.from_spectrum(fitted) * self._keep
        """The filter in space, with the target at its centre."""
        self._filter = reference.to_spectrum(self.pattern)
