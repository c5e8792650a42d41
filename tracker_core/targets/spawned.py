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
from tracker_core.targets.support import Mode, Support
from tracker_core.targets.target import Target
from tracker_core.types.box import Box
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
        self._lesson: tuple[Frame, Observation, Estimate] | None = None
        """What its detector has yet to learn. While detections keep coming, it need not."""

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

    def catch_up(self, frames: Sequence[Frame]) -> None:
        """Follows its pixels through the frames since a late detection started it.

        It skips more of them the slower it is, and the longer it has been followed.
        """
        done, gap = 0, 1
        while done < len(frames):
            gap = min(gap, len(frames) - done)
            frame, before, done = frames[done + gap - 1], self.estimate.box, done + gap
            self.observe(frame)
            self.verify(frame)
            self.settle(frame)
            speed = math.dist(before.center, self.estimate.box.center) / gap
            reach = self._own.stride * math.sqrt(before.area)
            gap = max(int(min(reach / speed if speed else math.inf, done - 1)), 1)

    def confirm(self, id: int) -> None:
        self.id, self.confirmed = id, True

    @property
    def cheap(self) -> bool:
        return self.recipe.detector.cheap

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
        return self.gallery.requests(frame, [self.candidate.observation.box])

    def requests_to_learn(self, frame: Frame) -> list[Request]:
        found = self.detection if self._is_to_remember(frame) else None
        return self.requests_for(frame, found) if found else []

    def go_undetected(self) -> None:
        self.support = self.support.after_miss()
        seen = self.candidate and self.candidate.observation
        if not (seen and self._frame and self._is_itself(self._frame, seen.box)):
            self.candidate = None

    def _look(self, frame: Frame, claim: Claim, detections_due: bool) -> Candidate | None:
        if claim is Claim.RETURNS:
            return None
        expected = detections_due and self.support is Support.FRESH
        self.support, self._mode = self.support.after_frame(), self._next_mode(frame, expected)
        if self._mode is not Mode.EXPECTING:
            self._catch_up_on_learning()
        if self._mode is Mode.WAITING:
            return None
        if self._mode is Mode.FOLLOWING:
            return self._follow(frame, claim)
        seen = Observation(self.estimate.box, 1.0 if expected else self._own.followed)
        return self._believed(seen, claim)

    def _verify(self, frame: Frame, candidate: Candidate) -> Candidate | None:
        if not self._is_itself(frame, candidate.observation.box):
            return None
        self._checked_at = frame.time
        return candidate

    def _miss(self, frame: Frame) -> None:
        self._plugins.suspend()
        super()._miss(frame)

    def _next_mode(self, frame: Frame, expected: bool) -> Mode:
        if self.support is Support.DENIED:
            return Mode.WAITING
        if self.state is State.TRACKING and frame.time < self._rests_until:
            return Mode.RESTING
        return Mode.EXPECTING if expected else Mode.FOLLOWING

    def _follow(self, frame: Frame, claim: Claim) -> Candidate | None:
        """Where its pixels went. If that is unclear, its prediction, should it still be there."""
        predicted = self.estimate.box
        seen = self._plugins.follow(frame, self.estimate)
        if self.recipe.detector.trusted:
            return self._trusted(seen, claim) if seen else None
        doubted = self.support.in_doubt or self.state is not State.TRACKING
        if not seen or seen.confidence < self._own.followed:
            seen, doubted = Observation(predicted, self._own.followed), True
        if seen.box.share_inside(frame.bounds) < self.recipe.parameters.target.min_inside:
            return None
        surprise = math.dist(seen.box.center, predicted.center) / math.sqrt(predicted.area)
        if not doubted and surprise < self._own.foreseen:
            self._rests_until = frame.time + self._own.max_rest
        seen = dataclasses.replace(seen, confidence=seen.confidence * self._own.own_weight)
        due = frame.time >= self._checked_at + self._own.check_every
        return self._believed(seen, claim)._replace(to_verify=doubted or due)

    def _is_itself(self, frame: Frame, box: Box) -> bool:
        return (
            self.support is not Support.DENIED and self.likeness(frame, box) >= self._own.recognised
        )

    def _catch_up_on_learning(self) -> None:
        lesson, self._lesson = self._lesson, None
        if lesson:
            self._plugins.learn(*lesson)

    def _is_to_remember(self, frame: Frame) -> bool:
        return frame.time >= self._remembered_at + self._own.remember_every and not self.crowded

    def _learn(self, frame: Frame, candidate: Candidate) -> None:
        seen = candidate.observation
        if candidate.detected:
            self._checked_at = frame.time
        if candidate.detected and self.cheap:
            self._lesson = frame, seen, self.estimate
        elif candidate.detected or not (self.crowded or self._mode is Mode.RESTING):
            self._lesson = None
            self._plugins.learn(frame, seen, self.estimate)
        if candidate.detected and self._is_to_remember(frame):
            self._remembered_at = frame.time
            if self.detection and self._supplied.compares_with(self.detection):
                self.gallery.refresh(frame, seen.box)
            else:
                self.gallery.learn(frame, seen.box, 0.0, None)
