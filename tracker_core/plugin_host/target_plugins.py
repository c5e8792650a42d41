"""Owns one target's detector and motion model, and calls them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.plugin_host.answers import (
    checked_estimate,
    checked_observation,
    checked_proposal,
)
from tracker_core.plugin_host.containment import blame, blaming
from tracker_core.plugin_host.contracts import (
    Detector,
    Estimate,
    MotionModel,
    Observation,
    Start,
)
from tracker_core.plugin_host.part import Part
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.types.box import Box

Lesson = tuple[Observation, Estimate]


class TargetPlugins:
    """One target's plugins. Whatever goes wrong in them comes out as a `PluginError`."""

    detector: Detector
    motion: MotionModel

    def __init__(self, target_id: int, recipe: Recipe) -> None:
        self._recipe = recipe
        self._rngs = [np.random.default_rng([target_id, n]) for n in range(2)]
        self._instances = recipe.instances
        self._running: dict[str, Any] = {}
        # A stateful detector only follows from frame to frame; its stand-in does the rest.
        self.looker = recipe.stand_in or recipe.detector
        self.mover, self.cheap = recipe.motion, recipe.detector.cheap
        self._follower: Detector | None = None
        self._followed: Observation | None = None
        self.searches = hasattr(self.looker.plugin, "search")

    def start_detector(self, frame: Frame, box: Box, mask: Image | None = None) -> None:
        start = Start(frame, box, self._rngs[0], mask)
        self.detector = self._start("detector", self.looker, start)
        if self._recipe.stand_in:
            self._follower = self._start("follower", self._recipe.detector, start)

    def follow(self, frame: Frame, prediction: Estimate) -> Observation | None:
        """The one look of a frame that continues from the frame before."""
        if self._follower is None:
            return self.look(frame, prediction)
        with blaming(self._recipe.detector, "look"):
            self._followed = checked_observation(self._follower.look(frame, prediction), frame)
        return self._followed

    @property
    def follows(self) -> bool:
        """Whether a stateful detector is running, which has to see every frame."""
        return self._follower is not None

    def suspend(self) -> None:
        """Stops a stateful detector whose place is out of date, unless it is trusted."""
        if self._follower is not None and not self._recipe.detector.trusted:
            self._follower = None
            self._instances.release(self._running.pop("follower", None))

    def resume(self, frame: Frame, seen: Observation) -> None:
        """Starts a stateful detector afresh, unless it saw this itself or is trusted."""
        recipe = self._recipe
        if recipe.stand_in and seen is not self._followed and not recipe.detector.trusted:
            self._follower = self._start(
                "follower", self._recipe.detector, Start(frame, seen.box, self._rngs[0])
            )

    def start_motion(
        self, frame: Frame, box: Box, angle: float = 0.0, velocity: tuple[float, float] = (0.0, 0.0)
    ) -> None:
        start = Start(frame, box, self._rngs[1], angle=angle, velocity=velocity)
        self.motion = self._start("motion", self._recipe.motion, start)

    # These run for each target on each frame, and `try` costs far less than `blaming`.

    def predict(self, frame: Frame, dt: float) -> Estimate:
        try:
            return checked_estimate(self.motion.predict(frame, dt), frame)
        except Exception as error:
            raise blame(self.mover, "predict", error) from error

    def correct(self, frame: Frame, observation: Observation) -> Estimate:
        try:
            return checked_estimate(self.motion.correct(frame, observation), frame)
        except Exception as error:
            raise blame(self.mover, "correct", error) from error

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        try:
            return checked_observation(self.detector.look(frame, prediction), frame)
        except Exception as error:
            raise blame(self.looker, "look", error) from error

    def learn(self, frame: Frame, lesson: Lesson) -> None:
        try:
            self.detector.learn(frame, *lesson)
        except Exception as error:
            raise blame(self.looker, "learn", error) from error

    def search(
        self, frame: Frame, regions: Sequence[Box], sizes: Sequence[tuple[float, float]]
    ) -> list[Box]:
        """The boxes of each region in turn, at the size that goes with it."""
        detector: Any = self.detector
        if "search" in self.looker.batch_methods:
            with suppress(Exception):  # the single calls meet it again, if it lasts
                boxes = detector.search_many(frame, regions, sizes)
                return [checked_proposal(box, frame) for box in boxes]
        with blaming(self.looker, "search"):
            found = (detector.search(frame, *tile) for tile in zip(regions, sizes, strict=True))
            return [checked_proposal(box, frame) for boxes in found for box in boxes]

    def close(self) -> None:
        while self._running:
            self._instances.release(self._running.popitem()[1])

    def _start(self, role: str, part: Part, start: Start) -> Any:
        """A new instance, in place of the one that had this role."""
        instance = self._instances.start(part, start)
        self._instances.release(self._running.get(role))
        self._running[role] = instance
        return instance
