"""A correlation filter that is regularised in space and time, after STRCF (Li and others, 2018).

The paper runs ADMM from scratch on each frame. Here one warm step does: move the filter just far
enough to answer the new sample, then shrink it where it strays from the target. That is as
accurate on our footage, and needs half the Fourier transforms.
"""

import math

import numpy as np
from scipy import fft

from tracker_core.plugin import Image
from tracker_plugins import kernels
from tracker_plugins.kernels import Features, Spectra

CELLS = 36  # each way across the window
UPSAMPLING = 2  # response samples a cell
LABEL_WIDTH = 0.075  # of the wanted peak, in target sizes
COLOUR_POWER = 0.25  # beside the gradients' 1
SHRINK = 0.4  # how hard the filter is pulled to zero at the box's edge; grows as radius⁴
FIRST_STEPS = 4  # on the first sample, where there is no filter to hold on to
FIRST_STIFFNESS = 0.2

_FREQUENCIES = fft.fftfreq(CELLS)
_TAPER = np.outer(*[np.hanning(CELLS + 2)[1:-1]] * 2).astype(np.float32)


def spectrum_of(patch: Image) -> Spectra:
    """The sample that a window of `CELLS * CELL` px a side gives."""
    features = kernels.balance(kernels.describe(patch[None]), _TAPER, COLOUR_POWER)[0]
    return fft.rfft2(features, axes=(0, 1))


class CorrelationFilter:
    def __init__(self, sample: Spectra, target: tuple[float, float], stiffness: float) -> None:
        """`target` is the box's width and height in cells; it is at the centre of `sample`."""
        self._stiffness = stiffness
        width, height = target
        cyclic = _FREQUENCIES * CELLS
        variance = LABEL_WIDTH**2 * width * height
        self._label = fft.rfft2(np.exp(-(cyclic[:, None] ** 2 + cyclic**2) / (2 * variance)))
        centred = np.arange(CELLS) - (CELLS - 1) / 2
        radius2 = (2 * centred[:, None] / height) ** 2 + (2 * centred / width) ** 2
        self._keep = (1 / (1 + SHRINK * radius2**2)).astype(np.float32)[..., None]
        self._filter = np.zeros_like(sample)
        for _ in range(FIRST_STEPS):
            self._step(sample, (0, 0), FIRST_STIFFNESS)

    def respond(self, sample: Spectra) -> Features:
        """How well the target fits at each place, `UPSAMPLING` a cell; no shift is the middle."""
        spectrum, half = kernels.correlate(self._filter, sample), CELLS // 2
        # Zeros at the higher frequencies interpolate the response.
        padded = np.zeros((CELLS * UPSAMPLING, half * UPSAMPLING + 1), np.complex64)
        padded[:half, :half] = spectrum[:half, :half]
        padded[1 - half :, :half] = spectrum[1 - half :, :half]
        return fft.fftshift(fft.irfft2(padded)) * UPSAMPLING**2

    def learn(self, sample: Spectra, shift: tuple[float, float]) -> None:
        """Adapts to a sample whose target is `shift` cells from its centre."""
        self._step(sample, shift, self._stiffness)

    def _step(self, sample: Spectra, shift: tuple[float, float], stiffness: float) -> None:
        across, down = (np.exp(-2j * math.pi * cells * _FREQUENCIES) for cells in shift)
        label = (self._label * down[:, None] * across[: CELLS // 2 + 1]).astype(np.complex64)
        fitted = kernels.fit(self._filter, sample, label, stiffness * CELLS**2)
        self.pattern: Features = fft.irfft2(fitted, axes=(0, 1)) * self._keep
        """The filter in space, with the target at its centre."""
        self._filter = fft.rfft2(self.pattern, axes=(0, 1))
