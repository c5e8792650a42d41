"""Puts the correlation filter, colour, movement and the measures of size and shape together.

This is the reference implementation of `kernels/dcf`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.plugin import Box, Frame, Image
from tracker_plugins.detectors.dcf.colour import ColourModel, box_means
from tracker_plugins.detectors.dcf.filter import CELLS, UPSAMPLING, CorrelationFilter, spectrum_of
from tracker_plugins.detectors.dcf.movement import movement
from tracker_plugins.detectors.dcf.parameters import DcfSettings
from tracker_plugins.detectors.dcf.peaks import refined
from tracker_plugins.detectors.dcf.scale import ScaleFilter
from tracker_plugins.detectors.dcf.shape import Shape
from tracker_plugins.detectors.dcf.sweep import sweep
from tracker_plugins.detectors.dcf.zoom import Patch, Zoom
from tracker_plugins.detectors.looks import Boxes, Look
from tracker_plugins.kernels.reference import CELL, Bins, Features, Spectra, colour_bins

SIDE = CELLS * UPSAMPLING  # response samples across the window
MAX_ASPECT = 4.0  # a longer box is squeezed, so that the window holds it
YOUNG = 30  # frames on each of which the filter learns, since it knows only the first
RESHAPE_EVERY = 6  # frames
USUAL_RATE = 0.02  # at which the usual match follows the trusted frames
COLOUR_SHARE = 0.4  # the colour model's share in the confidence
EVEN_ODDS, STEEPNESS = 0.58, 5  # from a match against the usual one to a confidence


class _Match(NamedTuple):
    """How well the target fits at one place."""

    peak: float  # of the filter's response
    quality: float  # the peak times its peak-to-sidelobe ratio (Lukežič and others, 2018)
    contrast: float  # of the colour response, over its mean


_FRESH = _Match(0.7, 0.6, 0.9)  # what a new frame gives, beside the very one learned from


class _Window(NamedTuple):
    """The surroundings of a box, as the models see them."""

    spectrum: Spectra
    bins: Bins
    chances: Features


class _Size(NamedTuple):
    """A measurement of the target's size."""

    growth: float  # log of the factor over the predicted size
    patch: Patch
    scales: Spectra | None


class _Evidence(NamedTuple):
    """What a look computed, kept so that learning need not compute it again."""

    window: _Window
    shift: tuple[float, float]  # of the target from the window's centre, in response samples
    match: _Match
    size: _Size | None


class DcfModel:
    def __init__(self, frame: Frame, box: Box, options: DcfSettings) -> None:
        self._options = options
        stretch = math.sqrt(min(max(box.width / box.height, 1 / MAX_ASPECT), MAX_ASPECT))
        self._padding = options.window / stretch, options.window * stretch
        self._size = SIDE / self._padding[0], SIDE / self._padding[1]  # in response samples
        patch = self._patch(frame, box)
        self._colours = ColourModel(_bins_of(patch), self._box_in_window((0, 0)))
        window = self._window(patch)
        cells = self._size[0] / UPSAMPLING, self._size[1] / UPSAMPLING
        self._filter = CorrelationFilter(window.spectrum, cells, options.stiffness)
        self._scale, self._zoom = ScaleFilter(frame, box), Zoom(frame, box, options.max_flow_gap)
        own = _match_at((SIDE // 2, SIDE // 2), *self._responses(window))
        self._usual = _Match(*(max(a * b, 1e-3) for a, b in zip(own, _FRESH, strict=True)))
        self._shape = Shape(frame, box, options)
        self._learned = 1

    @staticmethod
    def look(models: Sequence[DcfModel], frame: Frame, boxes: Boxes) -> list[Look | None]:
        """What each model sees around its box."""
        return [each._look(frame, Box(*box)) for each, box in zip(models, boxes, strict=True)]

    @staticmethod
    def learn(
        models: Sequence[DcfModel], frame: Frame, boxes: Boxes, evidence: Sequence[_Evidence | None]
    ) -> None:
        """Each model learns from the evidence of its look, or from its box if there is none."""
        for each, box, own in zip(models, boxes, evidence, strict=True):
            each._learn(frame, Box(*box), own)

    def search(self, frame: Frame, regions: Boxes, sizes: Boxes) -> Boxes:
        """A few boxes for each region, at the size that goes with it."""
        options, pattern = self._options, self._filter.pattern / self._usual.peak
        known = self._padding, pattern, self._colours, options.colour_weight, options.outline_gain
        tiles = zip(regions, sizes, strict=True)
        return [box for at, (x, y) in tiles for box in sweep(frame, Box(*at), (x, y), *known)]

    def _look(self, frame: Frame, around: Box) -> Look:
        weight = self._options.colour_weight
        window = self._window(self._patch(frame, around))
        response, colour = self._responses(window)
        merged = response * ((1 - weight) / self._usual.peak) + colour * weight
        if self._options.movement_weight:
            moving = movement(frame, around.scaled(*self._padding), SIDE)
            merged += box_means(moving, self._size) * self._options.movement_weight
        row, column = divmod(int(merged.argmax()), SIDE)
        shift = refined(merged[row], column) - SIDE / 2, refined(merged[:, column], row) - SIDE / 2
        box = around._replace(
            x=around.x + shift[0] * around.width / self._size[0],
            y=around.y + shift[1] * around.height / self._size[1],
        )
        match = _match_at((row, column), response, colour)
        # The size is measured on odd frames, and the models learn on even ones.
        size = self._measure(frame, box, match) if self._learned % 2 else None
        box = box.scaled(math.exp(size.growth)) if size else box
        if self._learned % RESHAPE_EVERY == 2 and self._options.shape_gain:
            box = self._shape.fitted(frame, box)
        return box, self._confidence(match), _Evidence(window, shift, match, size)

    def _learn(self, frame: Frame, box: Box, evidence: _Evidence | None) -> None:
        window, shift, match, size = evidence or self._at(frame, box)
        young = self._learned < YOUNG
        if evidence is None or young or not self._learned % 2:
            self._filter.learn(window.spectrum, (shift[0] / UPSAMPLING, shift[1] / UPSAMPLING))
        if evidence is None or not self._learned % 2:
            self._colours.learn(window.bins, self._box_in_window(shift), self._options.colour_rate)
        if size:
            self._zoom.learn(size.patch, size.growth)
        if size and size.scales is not None:
            self._scale.learn(size.scales, size.growth, self._options.scale_rate)
        self._learned += 1
        rate = max(1 / self._learned, USUAL_RATE)
        blend = (old + rate * (new - old) for old, new in zip(self._usual, match, strict=True))
        self._usual = _Match(*(max(value, 1e-3) for value in blend))

    def _measure(self, frame: Frame, box: Box, match: _Match) -> _Size:
        patch = self._zoom.patch(frame, box)
        expected = self._zoom.growth(patch)
        if match.quality <= self._options.scale_quality * self._usual.quality:
            return _Size(expected, patch, None)
        scales = self._scale.sample(frame, box)
        return _Size(self._scale.growth(scales, expected), patch, scales)

    def _confidence(self, match: _Match) -> float:
        shape = min(math.sqrt(match.quality / self._usual.quality), 1.1)
        colour = min(match.contrast / self._usual.contrast, 1.1)
        odds = ((shape + COLOUR_SHARE * (colour - shape)) / EVEN_ODDS) ** STEEPNESS
        return odds / (1 + odds) if match.peak > 0 else 0.0

    def _at(self, frame: Frame, box: Box) -> _Evidence:
        """The evidence for a box that came from elsewhere."""
        size = _Size(0.0, self._zoom.patch(frame, box), self._scale.sample(frame, box))
        return _Evidence(self._window(self._patch(frame, box)), (0, 0), self._usual, size)

    def _responses(self, window: _Window) -> tuple[Features, Features]:
        return self._filter.respond(window.spectrum), box_means(window.chances, self._size)

    def _window(self, patch: Image) -> _Window:
        bins = _bins_of(patch)
        chances = self._colours.chances(bins)
        by_cell = cv2.resize(chances, (CELLS, CELLS), interpolation=cv2.INTER_AREA)
        spectrum = spectrum_of(patch, np.asarray(by_cell, np.float32), self._options.outline_gain)
        return _Window(spectrum, bins, chances)

    def _patch(self, frame: Frame, box: Box) -> Image:
        return frame.crop(box.scaled(*self._padding), (CELLS * CELL, CELLS * CELL))

    def _box_in_window(self, shift: tuple[float, float]) -> Box:
        return Box.around(SIDE / 2 + shift[0], SIDE / 2 + shift[1], *self._size)


def _bins_of(patch: Image) -> Bins:
    return colour_bins(cv2.resize(patch, (SIDE, SIDE), interpolation=cv2.INTER_AREA))


def _match_at(place: tuple[int, int], response: Features, colour: Features) -> _Match:
    peak = max(float(response[place]), 0.0)
    mean, deviation = (value.item() for value in cv2.meanStdDev(response))
    # The floor keeps a target whose colours never stood out from being doubted for them.
    contrast = max(float(colour[place]) - cv2.mean(colour)[0], 0.0) + 0.05
    return _Match(peak, peak * max(peak - mean, 0.0) / (deviation + 1e-6), contrast)
