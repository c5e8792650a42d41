"""The detector's contract on top of a model that looks and learns for many targets in one call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tracker_core.plugin import Box, Estimate, Estimates, Frame, Observation

Boxes = Sequence[Sequence[float]]
Look = tuple[Sequence[float], float, object]
"""A box, the confidence in it, and what the model needs to learn from it."""


@dataclass(frozen=True)
class _Observation(Observation):
    evidence: object = None


class ModelDetector:
    """The model has the static methods `look` and `learn`, as `DcfModel` has."""

    _model: Any

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        (look,) = self._model.look((self._model,), frame, (prediction.box,))
        return look and _Observation(Box(*look[0]), look[1], evidence=look[2])

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        box = self._to_learn(observation, estimate.box)
        evidence = observation.evidence if type(observation) is _Observation else None
        self._model.learn((self._model,), frame, (box,), (evidence,))

    @staticmethod
    def look_many(
        detectors: Sequence[ModelDetector], frame: Frame, predictions: Estimates
    ) -> list[Observation | None]:
        models = tuple([each._model for each in detectors])
        looks = models[0].look(models, frame, predictions.boxes)
        return [look and _Observation(Box(*look[0]), look[1], evidence=look[2]) for look in looks]

    @staticmethod
    def learn_many(
        detectors: Sequence[ModelDetector],
        frame: Frame,
        observations: Sequence[Observation],
        estimates: Estimates,
    ) -> None:
        models = tuple([each._model for each in detectors])
        boxes = list(map(detectors[0]._to_learn, observations, estimates.boxes.tolist()))
        evidence = [each.evidence if type(each) is _Observation else None for each in observations]
        models[0].learn(models, frame, boxes, tuple(evidence))

    @staticmethod
    def _to_learn(observation: Observation, estimated: Sequence[float]) -> Sequence[float]:
        """The box to learn from, where the observation came from elsewhere."""
        return observation.box
