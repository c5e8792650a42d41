"""One target: its estimate, and its way through the states."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import cv2
import numpy as np

from tracker_core.anchor import Anchor
from tracker_core.box import Box, usable
from tracker_core.contracts import Observation
from tracker_core.finder import Finder
from tracker_core.frame import Frame
from tracker_core.guard import Plugins, guess
from tracker_core.memory import FIRST_DETAIL
from tracker_core.pixels import Image, read_only
from tracker_core.recipe import Recipe
from tracker_core.track import State, Track
from tracker_core.verification import Candidate, Claim
from tracker_core.views import View, cut

BLINK = 0.2  # s; unseen for less, a target still counts as continuing
GIVEN_SPREAD = 0.02  # target sizes that a given box is taken to be off
UNKNOWN_SPREAD = 10.0  # and one that has not been seen yet


class Target:
    """Start one with `Target.at` or `Target.remembered`."""

    def __init__(
        self,
        id: int,
        label: str | None,
        recipe: Recipe,
        views: Sequence[View],
        look_alikes: Sequence[View] = (),
    ) -> None:
        self.id, self.label, self.recipe = id, label, recipe
        self._plugins = Plugins(id, recipe)
        self.finder = Finder(self._plugins, recipe.settings.min_confidence, views, look_alikes)
        self.state, self.confidence = State.LOST, 0.0
        self.estimate = guess(Box(0.0, 0.0, *views[0].size), UNKNOWN_SPREAD)
        self.bounds: Box | None = None
        """Of the frames that the estimate refers to; `None` for a photo that was never found."""
        self.candidate: Candidate | None = None
        self.searched_at = -math.inf
        self._anchor: Anchor | None = None
        self._frame: Frame | None = None
        self._seen_at: float | None = None

    @classmethod
    def at(cls, id: int, label: str | None, recipe: Recipe, frame: Frame, box: Box) -> Target:
        target = cls(id, label, recipe, [cut(frame, box, FIRST_DETAIL)])
        target._start_detectors(frame, box)
        target._start_motion(frame, box)
        target.state, target.confidence, target.bounds = State.TRACKING, 1.0, frame.bounds
        target._frame, target._seen_at = frame, frame.time
        return target

    @classmethod
    def remembered(
        cls,
        id: int,
        label: str | None,
        recipe: Recipe,
        views: Sequence[View],
        look_alikes: Sequence[View] = (),
    ) -> Target:
        """A lost target whose detector is taught from views, so no plugin needs a file format."""
        target = cls(id, label, recipe, views, look_alikes)
        first, *others = views
        target._start_detectors(Frame(first.image), first.box, first.mask)
        for view in others:
            seen = Observation(view.box, 1.0)
            target._plugins.learn(Frame(view.image), seen, guess(view.box, GIVEN_SPREAD))
        return target

    def last_seen(self, box: Box, bounds: Box) -> None:
        """Tells a remembered target where to start looking, and for what size."""
        self.estimate, self.bounds = guess(usable(box, bounds), UNKNOWN_SPREAD), bounds

    @property
    def needs_search(self) -> bool:
        return self.state is not State.TRACKING and not (self.candidate and self.candidate.holds)

    def expired(self, frame: Frame) -> bool:
        limit = self.recipe.settings.forget_after
        return self.state is State.LOST and 0 < limit < self._unseen_for(frame)

    def observe(self, frame: Frame) -> None:
        """Predicts, and looks near the prediction."""
        previous, self._frame, self.candidate = self._frame, frame, None
        if self._seen_at is None:
            self._seen_at = frame.time
        with self._plugins.forgiving(frame):
            if (previous.bounds if previous else self.bounds) not in (None, frame.bounds):
                self._stretch(previous, frame.bounds)
            self.finder.turn_to(frame)
            if previous is None or self.state is State.LOST:
                return
            dt = min(frame.time - previous.time, self.recipe.settings.coast_time)
            self.estimate = self._plugins.predict(frame, dt)
            continues = previous.time - self._seen_at < BLINK
            claim = Claim.CONTINUES if continues else Claim.REAPPEARS
            self.candidate = self.finder.look(frame, self.estimate, claim)

    def search(self, frame: Frame, tiles: int) -> None:
        """Looks further afield."""
        self.searched_at = frame.time
        with self._plugins.forgiving(frame):
            found = self.finder.search(frame, self.estimate.box, self.bounds is not None, tiles)
            if found and (found.holds or not self.candidate):
                self.candidate = found

    def settle(self, frame: Frame) -> None:
        """Corrects, moves through the states, and learns."""
        candidate, self.candidate = self.candidate, None
        self.confidence = candidate.confidence if candidate else 0.0
        with self._plugins.forgiving(frame):
            if candidate and candidate.holds:
                self._accept(frame, candidate)
        seen = self.state is State.TRACKING and self._seen_at == frame.time
        if not seen:
            self._miss(frame)
        self.finder.look_alikes.follow(frame, self.estimate.box if seen else None)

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

    def _accept(self, frame: Frame, candidate: Candidate) -> None:
        seen = candidate.observation
        if candidate.claim is Claim.RETURNS:
            # The old motion says nothing about a target that turns up elsewhere.
            self._start_motion(frame, seen.box)
        else:
            self.estimate = self._plugins.correct(frame, seen)
        self.state, self.bounds, self._seen_at = State.TRACKING, frame.bounds, frame.time
        self.finder.call_off_search()
        if candidate.trusted:
            self.finder.learn(frame, candidate, self.estimate)
        if self._anchor and (box := self._anchor.better_box(frame, seen.box)):
            self._plugins.start_detector(frame, box)
            self._start_motion(frame, box)
            self.finder.memory.realign(frame, box)

    def _start_motion(self, frame: Frame, box: Box) -> None:
        self._plugins.start_motion(frame, box)
        self.estimate = guess(box, GIVEN_SPREAD)

    def _start_detectors(self, frame: Frame, box: Box, mask: Image | None = None) -> None:
        """The one that learns, and the anchor's, which does not."""
        self._plugins.start_detector(frame, box, mask)
        if self.recipe.settings.anchor:
            original = Plugins(self.id, self.recipe)
            original.start_detector(frame, box, mask)
            self._anchor = Anchor(original, self.finder.memory)

    def _miss(self, frame: Frame) -> None:
        self.finder.memory.doubt()
        self.confidence = min(self.confidence, 0.5)
        if self.state is not State.LOST:
            coasts = self._unseen_for(frame) <= self.recipe.settings.coast_time
            self.state = State.OCCLUDED if coasts else State.LOST

    def _unseen_for(self, frame: Frame) -> float:
        return 0.0 if self._seen_at is None else frame.time - self._seen_at

    def _stretch(self, previous: Frame | None, bounds: Box) -> None:
        """Carries on in frames of another size."""
        self.finder.forget_places()
        if self.bounds is None:
            return
        stretch = np.tile(np.divide(bounds[2:], self.bounds[2:]), 2)
        box = usable(Box(*(stretch * self.estimate.box).tolist()), bounds)
        self.estimate, self.bounds = dataclasses.replace(self.estimate, box=box), bounds
        if previous and self.state is not State.LOST:
            image = cv2.resize(previous.image, (int(bounds.width), int(bounds.height)))
            stretched = Frame(read_only(image), previous.time)
            self._plugins.start_motion(stretched, box)
            if self.state is State.TRACKING:
                self._plugins.start_detector(stretched, box)
