"""The few hot loops: compiled where the extension is built, NumPy where it is not."""

import logging
from typing import TYPE_CHECKING

from tracker_plugins.kernels.twins import CELL, GRADIENT_CHANNELS, GREY_BINS, Features, Spectra

if TYPE_CHECKING:
    from tracker_plugins.kernels.twins import balance, correlate, describe, fit, palette, slide
else:
    try:
        from tracker_plugins.kernels._native import (
            balance,
            correlate,
            describe,
            fit,
            palette,
            slide,
        )
    except ImportError as error:
        from tracker_plugins.kernels.twins import balance, correlate, describe, fit, palette, slide

        logging.getLogger(__name__).warning(
            "keepsight's compiled kernels are missing (%s), so tracking is several times slower. "
            "Install a C++ compiler, then install keepsight again.",
            error,
        )

__all__ = [
    "CELL",
    "GRADIENT_CHANNELS",
    "GREY_BINS",
    "Features",
    "Spectra",
    "balance",
    "correlate",
    "describe",
    "fit",
    "palette",
    "slide",
]
