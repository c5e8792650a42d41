"""The features and the filter arithmetic in NumPy, which the reference implementations share."""

import numpy as np
from numpy.typing import NDArray

from tracker_core.plugin import Image

Features = NDArray[np.float32]
Spectra = NDArray[np.complex64]
Bins = NDArray[np.uint16]

CELL = 4  # px a side
GRADIENT_CHANNELS = 13
WINDOW = 36  # cells a side of the filter's window
_COLOUR_BITS = 5  # a channel
COLOUR_BINS = 1 << 3 * _COLOUR_BITS
_BINS = 18
_LIGHT_BINS, _CHROMA_BINS = 6, 11
GREY_BINS = np.tile(np.arange(_CHROMA_BINS**2) == _CHROMA_BINS**2 // 2, 2 * _LIGHT_BINS)
_CLIP = 0.2
_POWER_FLOOR = 5e-4  # keeps a blank patch at zero


def describe(images: Image) -> Features:
    """16 features for each cell of `(count, height, width, 3)` BGR images.

    The first 13 are Felzenszwalb's HOG (2010), made compact: its 9 unsigned orientations, and two
    harmonics of its 18 signed ones. The last 3 are the mean brightness, red-green and yellow-blue.
    """
    return np.concatenate([_gradients(images), _colours(images)], axis=-1).astype(np.float32)


def balance(features: Features, window: Features, colour_power: float) -> Features:
    """Each image's features with zero mean, unit gradient power and `colour_power`; windowed."""
    centred = features - features.mean(axis=(1, 2), keepdims=True)
    groups = np.split(centred, [GRADIENT_CHANNELS], axis=-1)
    for group, wanted in zip(groups, (1, colour_power), strict=True):
        power = np.square(group).sum(axis=(1, 2, 3), keepdims=True) / window.size
        group *= np.sqrt(wanted / (power + _POWER_FLOOR))
    return centred * window[..., None]


def rescale(features: Features, power: float, floor: float) -> Features:
    """Each image's features as a row whose squares sum to `power`; less, if near the `floor`."""
    rows = features.reshape(len(features), -1)
    return np.asarray(rows * np.sqrt(power / (np.square(rows).sum(axis=1, keepdims=True) + floor)))


def slide(features: Features, pattern: Features) -> Features:
    """The dot product of `pattern` with `features`, at each place where it fits."""
    places = np.lib.stride_tricks.sliding_window_view(features, pattern.shape)[:, :, 0]
    return np.asarray(np.einsum("yxijc,ijc->yx", places, pattern))


def palette(images: Image, weights: Features) -> Features:
    """The square roots of soft colour histograms, for each image's upper half and its lower.

    Weights may be negative; a bin that ends up negative is 0.
    """
    blue, green, red = np.moveaxis(images.astype(np.float32), -1, 0)
    light = (blue + green + red) / 3

    def votes(unit: Features, bins: int) -> Features:
        return np.maximum(1 - np.abs(unit[..., None] * (bins - 1) - np.arange(bins)), 0)

    a, b = (
        votes(0.5 + 0.5 * chroma / (0.25 * (light + 30) + np.abs(chroma)), _CHROMA_BINS)
        for chroma in (red - green, (red + green) / 2 - blue)
    )
    upper = 2 * np.arange(len(weights))[:, None] < len(weights)
    halves = np.stack([weights * upper, weights * ~upper], axis=-1)
    shades = halves[..., None] * votes(light / 255, _LIGHT_BINS)[..., None, :]
    hues = (a[..., None] * b[..., None, :]).reshape(len(images), weights.size, -1)
    counts = shades.reshape(len(images), weights.size, -1).swapaxes(1, 2) @ hues
    return np.sqrt(np.maximum(counts.reshape(len(images), -1), 0)).astype(np.float32)


def correlate(filter: Spectra, sample: Spectra) -> Spectra:
    """The spectrum of a filter's response to a sample. Channels are last, and are summed."""
    return np.asarray(np.einsum("...c,...c->...", filter.conj(), sample))


def fit(prior: Spectra, sample: Spectra, label: Spectra, stiffness: float) -> Spectra:
    """The filter f that minimises |correlate(f, sample) - label|² + stiffness |f - prior|²."""
    power = correlate(sample, sample).real
    step = (label - correlate(prior, sample)).conj() / (power + np.float32(stiffness))
    return np.asarray(prior + sample * step[..., None])


def to_spectrum(features: Features) -> Spectra:
    """The real Fourier transform of each channel of `WINDOW` by `WINDOW` cells."""
    return np.asarray(np.fft.rfft2(features, axes=(0, 1)), np.complex64)


def from_spectrum(spectrum: Spectra) -> Features:
    """The inverse of `to_spectrum`."""
    return np.asarray(np.fft.irfft2(spectrum, axes=(0, 1)), np.float32)


def colour_bins(image: Image) -> Bins:
    """Which of the `COLOUR_BINS` each BGR pixel falls in."""
    blue, green, red = np.moveaxis(image.astype(np.uint16) >> 8 - _COLOUR_BITS, -1, 0)
    return np.asarray(blue << 2 * _COLOUR_BITS | green << _COLOUR_BITS | red)


def colour_chances(bins: Bins, histograms: Features, rare: float) -> Features:
    """For each bin, the first histogram's share of the two and `rare`. They are the columns."""
    first, second = np.moveaxis(histograms[bins], -1, 0)
    return np.asarray(first / (first + second + np.float32(rare)))


def _colours(images: Image) -> Features:
    count, height, width, _ = images.shape
    cells = images.reshape(count, height // CELL, CELL, width // CELL, CELL, 3)
    blue, green, red = np.moveaxis(cells.mean(axis=(2, 4)) / 255, -1, 0)
    return np.stack([(blue + green + red) / 3, red - green, (red + green) / 2 - blue], axis=-1)


def _gradients(images: Image) -> Features:
    signed = _histograms(images)
    unsigned = signed[..., : _BINS // 2] + signed[..., _BINS // 2 :]
    energy = np.pad(np.square(unsigned).sum(axis=-1), [(0, 0), (1, 1), (1, 1)], "edge")
    # Each cell is normalised by the four 2x2 blocks that it is in.
    corners = [np.s_[:, :-1, :-1], np.s_[:, :-1, 1:], np.s_[:, 1:, :-1], np.s_[:, 1:, 1:]]
    gains = 1 / np.sqrt(np.sum([energy[corner] for corner in corners], axis=0) + 1)
    both = np.concatenate([signed, unsigned], axis=-1)
    both = np.minimum([both * gains[corner][..., None] for corner in corners], _CLIP).sum(0) / 2
    a = np.arange(_BINS) * (2 * np.pi / _BINS)
    harmonics = np.stack([np.cos(a), np.sin(a), np.cos(3 * a), np.sin(3 * a)], axis=-1) / 3
    return np.concatenate([both[..., _BINS:], both[..., :_BINS] @ harmonics], axis=-1)


def _histograms(images: Image) -> Features:
    count, height, width, _ = images.shape
    padded = np.pad(images, [(0, 0), (1, 1), (1, 1), (0, 0)], "edge").astype(np.float32)
    dx = padded[:, 1:-1, 2:] - padded[:, 1:-1, :-2]
    dy = padded[:, 2:, 1:-1] - padded[:, :-2, 1:-1]
    steepest = (dx * dx + dy * dy).argmax(axis=-1)[..., None]
    dx, dy = (np.take_along_axis(d, steepest, -1) for d in (dx, dy))
    angle, magnitude = np.arctan2(dy, dx) * np.float32(_BINS / (2 * np.pi)), np.hypot(dx, dy)
    whole = np.floor(angle)
    votes = np.zeros((count, height, width, _BINS), np.float32)
    np.put_along_axis(votes, whole.astype(int) % _BINS, magnitude * (1 + whole - angle), -1)
    np.put_along_axis(votes, (whole.astype(int) + 1) % _BINS, magnitude * (angle - whole), -1)
    down = _shares(height) @ votes.reshape(count, height, -1)
    return np.asarray(_shares(width) @ down.reshape(count, -1, width, _BINS))


def _shares(pixels: int) -> Features:
    """`(cells, pixels)`: each pixel's vote is shared between its two nearest cells."""
    distance = (np.arange(pixels) + 0.5) / CELL - (np.arange(pixels // CELL)[:, None] + 0.5)
    return np.asarray(np.maximum(1 - np.abs(distance), 0), np.float32)
