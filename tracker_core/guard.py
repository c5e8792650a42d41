"""Stands between a target and its plugins, so that a plugin's fault stays with that target."""

import dataclasses
import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from tracker_core.box import Box, usable
from tracker_core.contracts import (
    Detector,
    Embedder,
    Embeddings,
    Estimate,
    MotionModel,
    Observation,
    Start,
)
from tracker_core.errors import PluginError, one_line
from tracker_core.frame import Frame
from tracker_core.pixels import Image
from tracker_core.recipe import Part, Recipe
from tracker_core.search import Tile
from tracker_core.throttle import Throttle

log = logging.getLogger(__name__)

SEARCH_REACH, LOOK_REACH = 9.0, 1.5  # target sizes that one search, or one look, covers


class Plugins:
    """One target's plugins. Whatever goes wrong in them comes out as a `PluginError`."""

    _detector: Detector
    _motion: MotionModel

    def __init__(self, target_id: int, recipe: Recipe) -> None:
        self.target_id, self._recipe = target_id, recipe
        self._rngs = [np.random.default_rng([target_id, n]) for n in range(2)]
        self._embedder: Embedder = recipe.embedder.make()
        self.embedder_key = id(recipe.embedder)
        """Equal for targets whose embeddings are interchangeable."""
        self._throttle = Throttle()
        # A stateful detector only follows from frame to frame; its stand-in does the rest.
        self._looker = recipe.stand_in or recipe.detector
        self._follower: Detector | None = None
        self._followed: Observation | None = None
        self._searches = hasattr(self._looker.plugin, "search")
        self.reach = SEARCH_REACH if self._searches else LOOK_REACH

    def start_detector(self, frame: Frame, box: Box, mask: Image | None = None) -> None:
        start = Start(frame, box, self._rngs[0], mask)
        self._detector = self._looker.make(start)
        if self._recipe.stand_in:
            self._follower = self._recipe.detector.make(start)

    def follow(self, frame: Frame, prediction: Estimate) -> Observation | None:
        """The one look of a frame that continues from the frame before."""
        if self._follower is None:
            return self.look(frame, prediction)
        with _blaming(self._recipe.detector, "look"):
            self._followed = _checked_observation(self._follower.look(frame, prediction), frame)
        return self._followed

    def suspend(self) -> None:
        """The target is out of sight, so a stateful detector has learned something else."""
        self._follower = None

    def resume(self, frame: Frame, seen: Observation) -> None:
        """Starts a stateful detector afresh, unless it saw this itself."""
        if self._recipe.stand_in and seen is not self._followed:
            self._follower = self._recipe.detector.make(Start(frame, seen.box, self._rngs[0]))

    def start_motion(self, frame: Frame, box: Box, angle: float = 0.0) -> None:
        self._motion = self._recipe.motion.make(Start(frame, box, self._rngs[1], angle=angle))

    def predict(self, frame: Frame, dt: float) -> Estimate:
        with _blaming(self._recipe.motion, "predict"):
            return _checked_estimate(self._motion.predict(frame, dt), frame)

    def correct(self, frame: Frame, observation: Observation) -> Estimate:
        with _blaming(self._recipe.motion, "correct"):
            return _checked_estimate(self._motion.correct(frame, observation), frame)

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        with _blaming(self._looker, "look"):
            return _checked_observation(self._detector.look(frame, prediction), frame)

    def search(self, frame: Frame, tile: Tile) -> list[Box]:
        """Proposals in a tile: from the detector's own search, or else from a look there."""
        if not self._searches:
            box = Box.around(*tile.region.center, *tile.size)
            seen = self.look(frame, guess(box, spread=LOOK_REACH / 3))
            return [seen.box] if seen else []
        with _blaming(self._looker, "search"):
            boxes = self._detector.search(frame, *tile)  # type: ignore[attr-defined]
            return [_checked_box(box, frame) for box in boxes]

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        with _blaming(self._looker, "learn"):
            self._detector.learn(frame, observation, estimate)

    def embed(
        self, frame: Frame, boxes: Sequence[Box], angle: float, mask: Image | None
    ) -> Embeddings:
        with _blaming(self._recipe.embedder, "embed"):
            rows = np.asarray(self._embedder.embed(frame, boxes, angle, mask), np.float32)
            if rows.ndim != 2 or len(rows) != len(boxes) or not math.isfinite(rows.sum()):
                raise PluginError("it must return one row of finite numbers for each box")
            return rows

    @contextmanager
    def forgiving(self, frame: Frame) -> Iterator[None]:
        """Ends the block at a plugin's fault, with a line in the log."""
        try:
            yield
        except PluginError as error:
            if self._throttle.allows(str(error).partition(":")[0], frame.time):
                traceback = log.isEnabledFor(logging.DEBUG)
                log.error("target %d: %s", self.target_id, error, exc_info=traceback)


def guess(box: Box, spread: float) -> Estimate:
    """An estimate with no history: good to `spread` target sizes."""
    return Estimate(box, np.eye(4) * (spread**2 * box.area))


@contextmanager
def _blaming(part: Part, method: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise PluginError(f"{part} failed in {method}(): {one_line(error)}") from error


def _checked_observation(observation: Observation | None, frame: Frame) -> Observation | None:
    if observation is None:
        return None
    if not isinstance(observation, Observation):
        raise PluginError(f"it returned {type(observation).__name__}, not an Observation or None")
    confidence = float(observation.confidence)
    if not 0 <= confidence <= 1:
        raise PluginError(f"its confidence is {confidence}, not from 0 to 1")
    if not math.isfinite(observation.angle or 0.0):
        raise PluginError("its angle is not finite")
    box = _checked_box(observation.box, frame)
    if box is observation.box and confidence is observation.confidence:
        return observation
    return dataclasses.replace(observation, box=box, confidence=confidence)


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
    plain = type(values) is Box and {*map(type, values)} == {float}
    box = values if plain else Box(*map(float, values))
    if not math.isfinite(sum(box)):
        raise PluginError(f"its box {tuple(box)} is not finite")
    return usable(box, frame.bounds)
