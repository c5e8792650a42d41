"""Puts the correlation filter, the colour model and the scale filter together."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2

from tracker_core.plugin import Box, Estimate, Frame, Observation, Start, option
from tracker_plugins.detectors.dcf.colour import Bins, ColourModel, bins_of
from tracker_plugins.detectors.dcf.filter import CELLS, UPSAMPLING, CorrelationFilter, spectrum_of
from tracker_plugins.detectors.dcf.peaks import refined
from tracker_plugins.detectors.dcf.scale import ScaleFilter
from tracker_plugins.detectors.dcf.sweep import sweep
from tracker_plugins.kernels import CELL, Features, Spectra

SIDE = CELLS * UPSAMPLING  # response samples across the window
MAX_ASPECT = 4.0  # a longer box is squeezed, so that the window holds it
MAX_GROWTH = 0.026  # in log scale a frame; more is usually an occluder's edge
SCALE_QUALITY = 0.6  # of the usual; under it the size holds, since part of the target is hidden
FRESH_PEAK, FRESH_QUALITY = 0.7, 0.6  # what a new frame gives, beside the very one learned from
USUAL_RATE = 0.02  # at which the usual peak and quality follow the trusted frames
EVEN_ODDS, STEEPNESS = 0.3, 2.0  # from quality to confidence; docs/methods.md has the fit


class _Window(NamedTuple):
    """The surroundings of a box, as the models see them."""

    spectrum: Spectra
    bins: Bins


class _Evidence(NamedTuple):
    """What a look computed, kept so that learning need not compute it again."""

    window: _Window
    shift: tuple[float, float]  # of the target from the window's centre, in response samples
    peak: float
    quality: float
    scales: Spectra | None
    growth: float


@dataclass(frozen=True)
class _Sighting(Observation):
    evidence: _Evidence | None = None


class Dcf:
    """A correlation filter on gradients and colour, with scale. Fast, and good on most things."""

    @dataclass(frozen=True)
    class Options:
        window: float = option(4.0, "Side of the search window, in target sizes.", low=3, high=8)
        stiffness: float = option(
            3.3,
            "How hard the filter holds on to the past; higher adapts slower.",
            low=0.1,
            high=1e3,
        )
        colour_weight: float = option(
            0.5, "The colour model's share in locating the target.", low=0, high=0.9
        )
        colour_rate: float = option(0.04, "Learning rate of the colour model.", low=0, high=1)
        scale_rate: float = option(0.025, "Learning rate of the scale filter.", low=0, high=1)

    def __init__(self, start: Start, options: Options) -> None:
        frame, box = start.frame, start.box
        self._options = options
        stretch = math.sqrt(min(max(box.width / box.height, 1 / MAX_ASPECT), MAX_ASPECT))
        self._padding = options.window / stretch, options.window * stretch
        self._size = SIDE / self._padding[0], SIDE / self._padding[1]  # in response samples
        window = self._window(frame, box)
        cells = self._size[0] / UPSAMPLING, self._size[1] / UPSAMPLING
        self._filter = CorrelationFilter(window.spectrum, cells, options.stiffness)
        self._colours = ColourModel(window.bins, self._box_in_window((0, 0)))
        self._scale = ScaleFilter(frame, box)
        response = self._filter.respond(window.spectrum)
        peak = float(response.max())
        self._usual_peak = max(peak * FRESH_PEAK, 1e-3)
        self._usual_quality = max(_quality(response, peak) * FRESH_QUALITY, 1e-3)
        self._learned = 1

    def look(self, frame: Frame, prediction: Estimate) -> Observation:
        around = prediction.box
        window = self._window(frame, around)
        response = self._filter.respond(window.spectrum)
        weight = self._options.colour_weight
        colour = self._colours.respond(window.bins, self._size)
        merged = response * ((1 - weight) / self._usual_peak) + colour * weight
        row, column = divmod(int(merged.argmax()), SIDE)
        shift = refined(merged[row], column) - SIDE / 2, refined(merged[:, column], row) - SIDE / 2
        box = around._replace(
            x=around.x + shift[0] * around.width / self._size[0],
            y=around.y + shift[1] * around.height / self._size[1],
        )
        peak = max(float(response[row, column]), 0.0)
        quality = _quality(response, peak)
        relative = quality / self._usual_quality
        scales, growth = None, 0.0
        if relative > SCALE_QUALITY:
            scales = self._scale.sample(frame, box)
            growth = min(max(self._scale.growth(scales), -MAX_GROWTH), MAX_GROWTH)
        odds = (relative / EVEN_ODDS) ** STEEPNESS
        evidence = _Evidence(window, shift, peak, quality, scales, growth)
        return _Sighting(box.scaled(math.exp(growth)), odds / (1 + odds), evidence=evidence)

    def search(self, frame: Frame, region: Box, size: tuple[float, float]) -> list[Box]:
        pattern, weight = self._filter.pattern / self._usual_peak, self._options.colour_weight
        return sweep(frame, region, size, self._padding, pattern, self._colours, weight)

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        evidence = observation.evidence if isinstance(observation, _Sighting) else None
        window, shift, peak, quality, scales, growth = evidence or self._at(frame, observation.box)
        self._filter.learn(window.spectrum, (shift[0] / UPSAMPLING, shift[1] / UPSAMPLING))
        self._colours.learn(window.bins, self._box_in_window(shift), self._options.colour_rate)
        if scales is not None:
            self._scale.learn(scales, growth, self._options.scale_rate)
        self._learned += 1
        rate = max(1 / self._learned, USUAL_RATE)
        self._usual_peak += rate * (peak - self._usual_peak)
        self._usual_quality += rate * (quality - self._usual_quality)

    def _at(self, frame: Frame, box: Box) -> _Evidence:
        """The evidence for a box that came from elsewhere."""
        scales = self._scale.sample(frame, box)
        usual = self._usual_peak, self._usual_quality
        return _Evidence(self._window(frame, box), (0, 0), *usual, scales, 0.0)

    def _window(self, frame: Frame, box: Box) -> _Window:
        patch = frame.crop(box.scaled(*self._padding), (CELLS * CELL, CELLS * CELL))
        small = cv2.resize(patch, (SIDE, SIDE), interpolation=cv2.INTER_AREA)
        return _Window(spectrum_of(patch), bins_of(small))

    def _box_in_window(self, shift: tuple[float, float]) -> Box:
        return Box.around(SIDE / 2 + shift[0], SIDE / 2 + shift[1], *self._size)


def _quality(response: Features, peak: float) -> float:
    """The peak times its peak-to-sidelobe ratio, as in FuCoLoT (Lukežič and others, 2018)."""
    mean, deviation = (value.item() for value in cv2.meanStdDev(response))
    return peak * max(peak - mean, 0.0) / (deviation + 1e-6)
