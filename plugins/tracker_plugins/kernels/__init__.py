"""The few hot loops: compiled where the extension is built, NumPy where it is not."""

import logging
from typing import TYPE_CHECKING

from tracker_plugins.kernels import reference
from tracker_plugins.kernels.reference import (
    CELL,
    COLOUR_BINS,
    GRADIENT_CHANNELS,
    GREY_BINS,
    WINDOW,
    Bins,
    Features,
    Spectra,
)

__all__ = [
    "CELL",
    "COLOUR_BINS",
    "GRADIENT_CHANNELS",
    "GREY_BINS",
    "WINDOW",
    "Bins",
    "Features",
    "Spectra",
]

_chosen = reference
if not TYPE_CHECKING:
    try:
        import tracker_plugins.kernels._native as _chosen
    except ImportError as error:
        logging.getLogger(__name__).warning(
            "keepsight's compiled kernels are missing (%s), so tracking is several times slower. "
            "Install a C++ compiler, then install keepsight again.",
            error,
        )

balance = _chosen.balance
colour_bins = _chosen.colour_bins
colour_chances = _chosen.colour_chances
consensus = _chosen.consensus
correlate = _chosen.correlate
describe = _chosen.describe
fit = _chosen.fit
from_spectrum = _chosen.from_spectrum
kalman_predict = _chosen.kalman_predict
kalman_update = _chosen.kalman_update
palette = _chosen.palette
rescale = _chosen.rescale
slide = _chosen.slide
to_spectrum = _chosen.to_spectrum
