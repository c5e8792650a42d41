"""Stands between a target and its plugins, so that a plugin's fault stays with that target."""

import dataclasses
import logging
import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from tracker_core.box import Box, usable
from tracker_core.contracts import Detector, Estimate, MotionModel, Observation, Start
from tracker_core.errors import PluginError, one_line
from tracker_core.frame import Frame
from tracker_core.recipe import Part, Recipe

T = TypeVar("T")

log = logging.getLogger(__name__)

REPEAT_AFTER = 10.0  # s before a fault that goes on is logged again


class Plugins:
    """One target's detector and motion model. A call that fails is logged, and gives `None`."""

    def __init__(self, target_id: int, recipe: Recipe, frame: Frame, box: Box) -> None:
        self._id, self._recipe = target_id, recipe
        self._logged: dict[tuple[str, type], float] = {}
        for_detector, for_motion = (np.random.default_rng([target_id, n]) for n in range(2))
        self._detector: Detector = recipe.detector.make(Start(frame, box, for_detector))
        self._motion: MotionModel = recipe.motion.make(Start(frame, box, for_motion))

    def predict(self, frame: Frame, dt: float) -> Estimate | None:
        return self._try(
            self._recipe.motion,
            "predict",
            frame,
            lambda: _checked_estimate(self._motion.predict(frame, dt), frame),
        )

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        return self._try(
            self._recipe.detector,
            "look",
            frame,
            lambda: _checked_observation(self._detector.look(frame, prediction), frame),
        )

    def correct(self, frame: Frame, observation: Observation) -> Estimate | None:
        return self._try(
            self._recipe.motion,
            "correct",
            frame,
            lambda: _checked_estimate(self._motion.correct(frame, observation), frame),
        )

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        self._try(
            self._recipe.detector,
            "learn",
            frame,
            lambda: self._detector.learn(frame, observation, estimate),
        )

    def _try(self, part: Part, method: str, frame: Frame, call: Callable[[], T]) -> T | None:
        try:
            return call()
        except Exception as error:
            fault = (method, type(error))
            if frame.time >= self._logged.get(fault, -math.inf) + REPEAT_AFTER:
                self._logged[fault] = frame.time
                log.error(
                    "target %d: %s failed in %s(): %s",
                    *(self._id, part, method, one_line(error)),
                    exc_info=log.isEnabledFor(logging.DEBUG),
                )
            return None


def _checked_observation(observation: Observation | None, frame: Frame) -> Observation | None:
    if observation is None:
        return None
    if not isinstance(observation, Observation):
        raise PluginError(f"it returned {type(observation).__name__}, not an Observation or None")
    confidence = float(observation.confidence)
    if not 0 <= confidence <= 1:
        raise PluginError(f"its confidence is {confidence}, not from 0 to 1")
    return dataclasses.replace(
        observation, box=_checked_box(observation.box, frame), confidence=confidence
    )


def _checked_estimate(estimate: Estimate, frame: Frame) -> Estimate:
    if not isinstance(estimate, Estimate):
        raise PluginError(f"it returned {type(estimate).__name__}, not an Estimate")
    covariance = np.array(estimate.covariance, float)
    if covariance.shape != (4, 4):
        raise PluginError(f"its covariance has the shape {covariance.shape}, not (4, 4)")
    vx, vy = map(float, estimate.velocity)
    angle = float(estimate.angle)
    occlusion = None if estimate.occlusion is None else float(estimate.occlusion)
    if not math.isfinite(covariance.sum() + vx + vy + angle + (occlusion or 0.0)):
        raise PluginError("its estimate is not finite")
    box = _checked_box(estimate.box, frame)
    return Estimate(box, covariance, (vx, vy), angle, occlusion, estimate.weights)


def _checked_box(values: Box, frame: Frame) -> Box:
    box = Box(*map(float, values))
    if not math.isfinite(sum(box)):
        raise PluginError(f"its box {tuple(box)} is not finite")
    return usable(box, frame.bounds)
