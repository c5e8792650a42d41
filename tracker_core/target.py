"""One target: its plugins, its estimate and its state."""

import dataclasses

import cv2
import numpy as np

from tracker_core.box import Box, usable
from tracker_core.contracts import Estimate, Observation
from tracker_core.frame import Frame
from tracker_core.guard import Plugins
from tracker_core.pixels import read_only
from tracker_core.recipe import Recipe
from tracker_core.track import State, Track

MIN_INSIDE = 0.4  # share of the box; with less in the frame, the target has left


class Target:
    def __init__(self, id: int, label: str | None, recipe: Recipe, frame: Frame, box: Box) -> None:
        self.id, self.label, self.recipe = id, label, recipe
        self.state = State.TRACKING
        self.confidence = 1.0
        self.observation: Observation | None = None
        self._plugins = Plugins(id, recipe, frame, box)
        self.estimate = Estimate(box, np.eye(4))
        self._frame, self._seen_at = frame, frame.time

    def observe(self, frame: Frame) -> None:
        """Predicts, and looks near the prediction."""
        if frame.bounds != self._frame.bounds:
            self._stretch_to(frame.bounds)
        dt, self._frame = frame.time - self._frame.time, frame
        self.observation = None
        if self.state is not State.LOST:
            prediction = self._plugins.predict(frame, min(dt, self.recipe.settings.coast_time))
            if prediction is None:
                return
            self.estimate = prediction
        self.observation = self._plugins.look(frame, self.estimate)

    def settle(self, frame: Frame) -> None:
        """Corrects, moves through the states, and learns."""
        settings, observation = self.recipe.settings, self.observation
        inside = observation and observation.box.share_inside(frame.bounds) >= MIN_INSIDE
        self.confidence = observation.confidence if observation and inside else 0.0
        seen = observation and inside and self.confidence >= settings.min_confidence
        estimate = self._plugins.correct(frame, observation) if observation and seen else None
        if observation and estimate:
            self.state, self.estimate, self._seen_at = State.TRACKING, estimate, frame.time
            if self.confidence >= settings.learn_confidence:
                self._plugins.learn(frame, observation, estimate)
        elif frame.time - self._seen_at > settings.coast_time:
            self.state = State.LOST
        else:
            self.state = State.OCCLUDED

    def _stretch_to(self, bounds: Box) -> None:
        """Starts the plugins afresh on the last frame, stretched to the stream's new size."""
        old, size = self._frame.bounds, (int(bounds.width), int(bounds.height))
        frame = Frame(read_only(cv2.resize(self._frame.image, size)), self._frame.time)
        stretch = np.tile([frame.bounds.width / old.width, frame.bounds.height / old.height], 2)
        box = usable(Box(*(stretch * self.estimate.box).tolist()), frame.bounds)
        self.estimate = dataclasses.replace(self.estimate, box=box)
        self._plugins = Plugins(self.id, self.recipe, frame, box)

    def track(self) -> Track:
        estimate = self.estimate
        return Track(
            id=self.id,
            label=self.label,
            state=self.state,
            box=estimate.box,
            angle=estimate.angle,
            velocity=estimate.velocity,
            covariance=tuple(map(tuple, estimate.covariance.tolist())),
            confidence=self.confidence,
            occlusion=estimate.occlusion,
        )
