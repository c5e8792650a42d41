"""An embedding that needs no model: a view's edges, shading, layout, palette and setting.

Edges tell things of one colour apart; the layout and the palette survive a change of pose. Each
part is scaled to its share of the length, so a cosine of two embeddings is a weighted mean of five.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.plugin import Box, Embeddings, Frame, Image, option
from tracker_plugins.kernels import fastest, reference
from tracker_plugins.kernels.reference import CELL, GRADIENT_CHANNELS, Features

SIDE = 36  # px of the crop
RIM = 5  # px of it outside the box, since the outline is much of a shape
CHROMA_GAIN = 3.0  # in the shading, beside brightness
ZONES, ZONE_WIDTH = (2, 4, 6), 1.1  # cells: the layout's centres each way, and their deviation
ZONE_GAINS = 10.0, 20.0, 60.0  # bring gradients, brightness and chroma level, well over the floor
GREY_GAIN = 0.5  # in a palette: nearly everything has some grey, so it says little
SURROUND = 0.6  # how much of the rim's palette is taken from the box's: what is left stands out
FLOOR = 1e-2  # of a part's power; keeps a blank one at zero

_CELLS = SIDE // CELL


class _Weights(NamedTuple):
    """How much each cell or pixel of a crop counts in each part."""

    cells: Features
    zones: Features  # (zones, cells): a zone's mean, less the whole crop's
    core: Features  # of the palette
    ring: Features  # of the setting


def _taper(side: int) -> Features:
    return np.sqrt(np.outer(*[np.hanning(side + 2)[1:-1]] * 2)).astype(np.float32)


def _shares(weights: Features, axis: int | None = None) -> Features:
    return np.asarray(weights / (weights.sum(axis, keepdims=True) + 1e-6), np.float32)


def _zones(cover: Features) -> Features:
    bells = np.exp(-0.5 * (np.subtract.outer(ZONES, np.arange(_CELLS)) / ZONE_WIDTH) ** 2)
    return _shares(np.kron(bells, bells) * cover.ravel(), axis=1) - _shares(cover.ravel())


_CORE = np.pad(_taper(SIDE - 2 * RIM - 2) ** 2, RIM + 1)
_RING = _shares(np.pad(np.zeros((SIDE - 2 * RIM,) * 2, np.float32), RIM, constant_values=1))
_UNMASKED = _Weights(
    cells=_taper(_CELLS) ** 1.5,
    zones=_zones(np.ones(_CELLS**2, np.float32)),
    core=_shares(_CORE),
    ring=_RING,
)
_SHADING_GAINS = np.array([1, CHROMA_GAIN, CHROMA_GAIN], np.float32)
_ZONE_GAINS = np.repeat(ZONE_GAINS, [GRADIENT_CHANNELS, 1, 2]).astype(np.float32)
_BIN_GAINS = np.tile(np.where(reference.GREY_BINS, np.float32(GREY_GAIN), np.float32(1)), 2)


def embed(
    frame: Frame, boxes: Sequence[Box], angle: float, weights: _Weights, shares: Sequence[float]
) -> Embeddings:
    """The reference implementation of `kernels/features/embedding.cpp`."""
    padding = SIDE / (SIDE - 2 * RIM)
    crops = np.array([frame.crop(box.scaled(padding), (SIDE, SIDE), angle) for box in boxes])
    described = reference.describe(crops)
    cells = reference.balance(described, weights.cells, 1.0)
    edges, shading, palette, layout, setting = shares
    parts = (
        (cells[..., :GRADIENT_CHANNELS], edges),
        (cells[..., GRADIENT_CHANNELS:] * _SHADING_GAINS, shading),
        (weights.zones @ described.reshape(len(crops), _CELLS**2, -1) * _ZONE_GAINS, layout),
        (reference.palette(crops, weights.core - SURROUND * weights.ring), palette),
        (reference.palette(crops, weights.ring), setting),
    )
    rows = np.concatenate([reference.rescale(part, share, FLOOR) for part, share in parts], axis=1)
    rows[:, -len(_BIN_GAINS) :] *= _BIN_GAINS
    return reference.rescale(rows, 1.0, FLOOR)


_embed = fastest(embed)


class Handcrafted:
    """Edges, shading, layout and colours. It needs no model."""

    @dataclass(frozen=True)
    class Options:
        edges: float = option(0.4, "Weight of the edges, which tell shapes apart.", low=0, high=1)
        shading: float = option(0.15, "Weight of where it is light and dark.", low=0, high=1)
        palette: float = option(0.45, "Weight of the colours, whatever the pose.", low=0, high=1)
        layout: float = option(0.25, "Weight of roughly what is where.", low=0, high=1)
        setting: float = option(0.25, "Weight of the colours just around it.", low=0, high=1)

    thread_safe = divisible = True

    def __init__(self, options: Options) -> None:
        self._shares = astuple(options)

    def embed(
        self, frame: Frame, boxes: Sequence[Box], angle: float, mask: Image | None
    ) -> Embeddings:
        return _embed(frame, boxes, angle, _UNMASKED if mask is None else _on(mask), self._shares)


def _on(mask: Image) -> _Weights:
    """The weights with what is not the object left out."""
    inner = cv2.resize(mask, (SIDE - 2 * RIM,) * 2, interpolation=cv2.INTER_AREA)
    cover = np.pad(inner / np.float32(255), RIM)
    cells = cover.reshape(_CELLS, CELL, _CELLS, CELL).mean(axis=(1, 3)) ** 2
    palette = _shares(np.sqrt(_CORE) * cover**2)
    return _Weights(_UNMASKED.cells * cells, _zones(cells), palette, np.zeros_like(cover))
