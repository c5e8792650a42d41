"""A target that a detection started.

Detections find it, correct it and confirm it, so it is far cheaper than one that a user added:
it follows the pixels between detections, and never searches.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.appearance.supplied import unit_embedding
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View, cut
from tracker_core.plugin_host.contracts import Estimate, Observation
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.plugin_host.shared_embedder import Request
from tracker_core.plugin_host.target_plugins import Lesson
from tracker_core.targets.support import Mode, Support
from tracker_core.targets.target import Target
from tracker_core.types.box import Box, apart
from tracker_core.types.detection import Detection
from tracker_core.types.track import State


class SpawnedTarget(Target):
    spawned = True

    def __init__(self, id: int, label: str | None, recipe: Recipe, views: Sequence[View]) -> None:
        super().__init__(id, label, recipe, views, recipe.parameters.spawned_gallery)
        self._own = recipe.parameters.spawned
        self.support, self._mode = Support.HELD, Mode.FOLLOWING
        self._class = label
        """What its detections call it, whatever a user does."""
        self._renamed = False
        self.score = 0.0
        """Of its last detection."""
        self._remembered_at = self._rests_until = -math.inf
        self._checked_at = -math.inf
        """When a detection or its appearance last confirmed it."""
        self._flips = 0

    @classmethod
    def of(cls, serial: int, detection: Detection, recipe: Recipe, frame: Frame) -> SpawnedTarget:
        """A tentative target. It gets its id when it is confirmed."""
        view = cut(frame, detection.box, recipe.parameters.spawned_gallery.first_detail)
        target = cls(serial, detection.label, recipe, [view])
        target.begin(
            frame, detection.box, embed=unit_embedding(detection) is None and not frame.blank
        )
        target._supplied.learn(detection)
        target.confirmed, target.score, target._checked_at = False, detection.score, frame.time
        return target

    def confirm(self, id: int) -> None:
        self.id, self.confirmed = id, True

    @property
    def may_flip(self) -> bool:
        return self.state is State.TRACKING and self._flips < self._own.max_flips

    def relabel(self, label: str | None) -> None:
        self.label, self._renamed = label, True

    def answers_to(self, label: str | None) -> bool:
        return label is None or self._class is None or label == self._class

    def expired(self, frame: Frame) -> bool:
        limit = self.recipe.settings.spawned_lifetime
        return self.state is not State.TRACKING and self._unseen_for(frame) > limit

    def take(self, detection: Detection, returns: bool) -> None:
        super().take(detection, returns)
        self.support, self.score = Support.FRESH, detection.score
        self._flips = 0 if self.answers_to(detection.label) else self._flips + 1
        self._class = detection.label if self._class is None else self._class
        self.label = self.label if self._renamed else self._class

    def requests_if_undetected(self, frame: Frame) -> list[Request]:
        if self.candidate is None or self.support.in_doubt:
            return []
        return self.gallery.requests(frame, self.candidate.observation.box)

    def requests_to_learn(self, frame: Frame) -> list[Request]:
        found = self.detection if self._is_to_remember(frame) else None
        return self.requests_for(frame, found) if found else []

    def go_undetected(self) -> None:
        self.support = self.support.after_miss()
        seen = self.candidate and self.candidate.observation
        if not (seen and self._frame and self._is_itself(self._frame, seen.box)):
            self.candidate = None

    def where_to_look(self, frame: Frame, detections_due: bool) -> Estimate | None:
        if self._claim is Claim.RETURNS:
            return None
        expected = detections_due and self.support is Support.FRESH
        self.support, self._mode = self.support.after_frame(), self._next_mode(frame, expected)
        if self._mode is Mode.FOLLOWING:
            return self._follow(frame)
        if self._mode is not Mode.WAITING:
            seen = Observation(self.estimate.box, 1.0 if expected else self._own.followed)
            self.candidate = self._believed(seen, self._claim)
        return None

    def due_lesson(self) -> tuple[Frame, Lesson] | None:
        """While detections keep coming, its detector need not learn."""
        if self._mode is Mode.EXPECTING or self._claim is Claim.RETURNS:
            return None
        lesson, self.lesson = self.lesson, None
        return lesson

    def take_look(self, frame: Frame, seen: Observation | None) -> None:
        """Where its pixels went. If that is unclear, its prediction, should it still be there."""
        predicted, own = self.estimate.box, self._own
        if self.recipe.detector.trusted:
            self.candidate = self._trusted(seen, self._claim) if seen else None
            return
        doubted = self.support.in_doubt or self.state is not State.TRACKING
        if not seen or seen.confidence < own.followed:
            seen, doubted = Observation(predicted, own.followed), True
        if seen.box.share_inside(frame.bounds) < self._tuned.min_inside:
            return
        if not doubted and apart(predicted, seen.box) < own.foreseen:
            self._rests_until = frame.time + own.max_rest
        seen = dataclasses.replace(seen, confidence=seen.confidence * own.own_weight)
        due = frame.time >= self._checked_at + own.check_every
        self.candidate = self._believed(seen, self._claim)._replace(to_verify=doubted or due)

    def _verify(self, frame: Frame, candidate: Candidate) -> Candidate | None:
        if not self._is_itself(frame, candidate.observation.box):
            return None
        self._checked_at = frame.time
        return candidate

    def _miss(self, frame: Frame) -> None:
        self.plugins.suspend()
        super()._miss(frame)

    def _next_mode(self, frame: Frame, expected: bool) -> Mode:
        if self.support is Support.DENIED:
            return Mode.WAITING
        if self.state is State.TRACKING and frame.time < self._rests_until:
            return Mode.RESTING
        return Mode.EXPECTING if expected else Mode.FOLLOWING

    def _follow(self, frame: Frame) -> Estimate | None:
        return self.estimate

    def _is_itself(self, frame: Frame, box: Box) -> bool:
        return (
            self.support is not Support.DENIED and self.likeness(frame, box) >= self._own.recognised
        )

    def _is_to_remember(self, frame: Frame) -> bool:
        return frame.time >= self._remembered_at + self._own.remember_every and not self.crowded

    def _accept(self, frame: Frame, candidate: Candidate) -> Observation | None:
        seen = candidate.observation
        if candidate.detected:
            self._checked_at = frame.time
        if candidate.detected and self.plugins.cheap:
            self.lesson = frame, (seen, self.estimate)
        elif candidate.detected or not (self.crowded or self._mode is Mode.RESTING):
            self.lesson = None
            return seen
        return None

    def _remember(self, frame: Frame, candidate: Candidate) -> None:
        if candidate.detected and self._is_to_remember(frame):
            self._remembered_at, box = frame.time, candidate.observation.box
            if self.detection and self._supplied.compares_with(self.detection):
                self.gallery.refresh(frame, box)
            else:
                self.gallery.learn(frame, box, 0.0, None)
