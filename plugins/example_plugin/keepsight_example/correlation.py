"""A detector. Loss, re-acquisition and saved memory are the engine's work, so none is here."""

from dataclasses import dataclass

import cv2
import numpy as np

from tracker_core.plugin import Box, Estimate, Frame, Observation, Start, option

SIDE = 32  # px of the template, whatever the target's size


class Correlation:
    """Looks for a slowly changing picture of the target, by normalised correlation."""

    @dataclass(frozen=True)
    class Options:
        reach: int = option(16, "How far to look, in template pixels.", low=1, high=128)
        min_score: float = option(0.3, "Correlation under which nothing is seen.", low=0, high=1)
        rate: float = option(0.05, "Share of the template that a view replaces.", low=0, high=1)

    def __init__(self, start: Start, options: Options) -> None:
        self._options = options
        self._template = start.frame.crop(start.box, (SIDE, SIDE)).astype(np.float32)

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        box, reach = prediction.box, self._options.reach
        side = SIDE + 2 * reach
        # crop() resamples and pads, so neither the box's size nor the frame's edge matters.
        region = frame.crop(box.scaled(side / SIDE), (side, side)).astype(np.float32)
        scores = cv2.matchTemplate(region, self._template, cv2.TM_CCOEFF_NORMED)
        _, best, _, (x, y) = cv2.minMaxLoc(scores)
        best = min(best, 1.0)  # rounding can take it over
        if best <= self._options.min_score:
            return None
        dx, dy = (x - reach) * box.width / SIDE, (y - reach) * box.height / SIDE
        return Observation(Box(box.x + dx, box.y + dy, box.width, box.height), best)

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        view = frame.crop(observation.box, (SIDE, SIDE))
        self._template += self._options.rate * (view - self._template)
