"""Matches from `sift` and scores from `color`: the appearance of Heidary and Koroupi (2015).

The paper says nothing of a target with no matches. Here colour alone then finds the box, as it
does where the matches lead to a box whose colours are clearly worse.
"""

import dataclasses
from dataclasses import dataclass

from tracker_core.plugin import Box, Estimate, Frame, Observation, Start
from tracker_plugins.detectors.color import Color
from tracker_plugins.detectors.keypoints import Sift
from tracker_plugins.detectors.keypoints.options import KeypointOptions

VETO = 0.15  # confidence by which colour's own box must beat the matches' box to replace it


class SiftColor:
    """SIFT matches to say where to look, and a colour histogram to rate what is there."""

    @dataclass(frozen=True)
    class Options(Color.Options, KeypointOptions):
        """Those of both parts."""

    def __init__(self, start: Start, options: Options) -> None:
        self._sift, self._color = Sift(start, options), Color(start, options)

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        matched = self._sift.look(frame, prediction)
        if matched is None:
            return self._color.look(frame, prediction)
        rated = self._color.look_at(frame, matched.box)
        if rated.confidence < 1 - VETO:
            blob = self._color.look(frame, prediction)
            if blob and blob.confidence > rated.confidence + VETO:
                return blob
        confidence = max(matched.confidence, rated.confidence)
        return dataclasses.replace(matched, confidence=confidence, score=rated.score)

    def search(self, frame: Frame, region: Box, size: tuple[float, float]) -> list[Box]:
        return [*self._sift.search(frame, region, size), *self._color.search(frame, region, size)]

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        self._sift.learn(frame, observation, estimate)
        self._color.learn(frame, observation, estimate)
