"""An embedding that needs no model: a view's edges, its shading and its palette.

Edges tell things of one colour apart; the palette survives a change of pose. Each part is scaled to
its share of the length, so a cosine of two embeddings is a weighted mean of three cosines.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from tracker_core.plugin import Box, Embeddings, Frame, Image, option
from tracker_plugins import kernels
from tracker_plugins.kernels import CELL, GRADIENT_CHANNELS, Features

SIDE = 36  # px of the crop
RIM = 5  # px of it outside the box, since the outline is much of a shape
CHROMA_GAIN = 3.0  # in the shading, beside brightness
GREY_GAIN = 0.5  # in the palette: nearly everything has some grey, so it says little
SURROUND = 0.6  # how much of the rim's palette is taken from the box's: what is left stands out
FLOOR = 1e-2  # of a part's power; keeps a blank one at zero


def _taper(side: int) -> Features:
    return np.sqrt(np.outer(*[np.hanning(side + 2)[1:-1]] * 2)).astype(np.float32)


def _shares(weights: Features) -> Features:
    return weights / np.float32(weights.sum() + 1e-6)


_CELL_WEIGHTS = _taper(SIDE // CELL) ** 1.5
_CORE = np.pad(_taper(SIDE - 2 * RIM - 2) ** 2, RIM + 1)
_RING = np.pad(np.zeros((SIDE - 2 * RIM,) * 2, np.float32), RIM, constant_values=1)
_PIXEL_WEIGHTS = _shares(_CORE) - SURROUND * _shares(_RING)
_BIN_GAINS = np.where(kernels.GREY_BINS, np.float32(GREY_GAIN), np.float32(1))
_CHANNEL_GAINS = np.array([1] * (GRADIENT_CHANNELS + 1) + [CHROMA_GAIN] * 2, np.float32)
_IS_EDGE = np.arange(len(_CHANNEL_GAINS)) < GRADIENT_CHANNELS
_SAME_PART = np.equal.outer(_IS_EDGE, _IS_EDGE).astype(np.float32)


class Handcrafted:
    """Edges, shading and palette. It needs no model."""

    @dataclass(frozen=True)
    class Options:
        edges: float = option(0.4, "Weight of the edges, which tell shapes apart.", low=0, high=1)
        shading: float = option(0.15, "Weight of where it is light and dark.", low=0, high=1)
        palette: float = option(0.45, "Weight of the colours, whatever the pose.", low=0, high=1)

    def __init__(self, options: Options) -> None:
        self._options = options
        self._channel_shares = np.where(_IS_EDGE, options.edges, options.shading).astype(np.float32)

    def embed(
        self, frame: Frame, boxes: Sequence[Box], angle: float, mask: Image | None
    ) -> Embeddings:
        padding = SIDE / (SIDE - 2 * RIM)
        crops = np.array([frame.crop(box.scaled(padding), (SIDE, SIDE), angle) for box in boxes])
        cell_weights, pixel_weights = (_CELL_WEIGHTS, _PIXEL_WEIGHTS) if mask is None else _on(mask)
        cells = kernels.balance(kernels.describe(crops), cell_weights, 1.0)
        cells *= _CHANNEL_GAINS
        palette = kernels.palette(crops, pixel_weights)
        # Each part is scaled to its share. The cells hold two parts, in different channels.
        powers = np.einsum("nyxc,nyxc->nc", cells, cells) @ _SAME_PART
        cells *= np.sqrt(self._channel_shares / (powers + FLOOR))[:, None, None]
        palette = _scaled(palette, self._options.palette) * _BIN_GAINS
        return _scaled(np.concatenate([cells.reshape(len(crops), -1), palette], axis=1), 1.0)


def _on(mask: Image) -> tuple[Features, Features]:
    """The weights of cells and pixels, with what is not the object left out."""
    inner = cv2.resize(mask, (SIDE - 2 * RIM,) * 2, interpolation=cv2.INTER_AREA)
    cover = np.pad(inner / np.float32(255), RIM)
    cells = cover.reshape(SIDE // CELL, CELL, -1, CELL).mean(axis=(1, 3))
    return _CELL_WEIGHTS * cells**2, _shares(np.sqrt(_CORE) * cover**2)


def _scaled(rows: Features, squared_length: float) -> Features:
    power = np.einsum("nd,nd->n", rows, rows)[:, None]
    return rows * np.sqrt(squared_length / (power + FLOOR))
