"""A target that a detection started.

Detections find it, correct it and confirm it, so it is far cheaper than one that a user added:
it follows the pixels between detections, and never searches.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.identity.describer import EMBEDDER, Describer, supplied_key
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View, cut
from tracker_core.plugin_host.contracts import Estimate, Observation
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.plugin_host.shared_embedder import Request
from tracker_core.plugin_host.target_plugins import Lesson
from tracker_core.targets.phase import Phase
from tracker_core.targets.support import Mode, Support
from tracker_core.targets.target import Target, Whereabouts
from tracker_core.types.box import Box, apart
from tracker_core.types.detection import Detection
from tracker_core.types.errors import PluginError
from tracker_core.types.track import State


class SpawnedTarget(Target):
    spawned = True

    def __init__(self, id: int, label: str | None, recipe: Recipe, views: Sequence[View]) -> None:
        super().__init__(id, label, recipe, views, recipe.parameters.spawned_gallery)
        self._own = recipe.parameters.spawned
        self.support, self._mode = Support.HELD, Mode.FOLLOWING
        self._describer = describer_of(recipe)
        self.identity.vote(label, 0.0)
        self._renamed = False
        self.score = 0.0
        """Of its last detection."""
        self._angle, self._rests_until = 0.0, -math.inf
        self._checked_at = -math.inf
        """When a detection or its appearance last confirmed it."""

    @classmethod
    def of(cls, serial: int, detection: Detection, recipe: Recipe, frame: Frame) -> SpawnedTarget:
        """A tentative target. It gets its id when it is confirmed."""
        detail = recipe.parameters.spawned_gallery.first_detail
        target = cls(
            serial, detection.label, recipe, [cut(frame, detection.box, detail, detection.angle)]
        )
        if not (supplied_key(detection) or frame.blank):
            target._describer.embedder.measure_scale(frame, detection.box)
        target.begin(frame, detection.box, embed=False)
        target.confirmed, target.score, target._checked_at = False, detection.score, frame.time
        target._angle, target.identity.confirmed_at = detection.angle, math.inf
        return target

    def confirm(self, id: int) -> None:
        self.id, self.confirmed, self.identity.confirmed_at = id, True, self._time

    @property
    def _time(self) -> float:
        return self._frame.time if self._frame else 0.0

    @property
    def angle(self) -> float:
        return self._angle or self.estimate.angle

    @property
    def turned(self) -> bool:  # type: ignore[override]
        return self._angle != 0

    def relabel(self, label: str | None) -> None:
        self.label, self._renamed = label, True

    def vote(self, detection: Detection) -> None:
        self.identity.vote(detection.label, detection.score)
        if not self._renamed:
            self.label = self.identity.label

    def answers_to(self, label: str | None) -> bool:
        own = self.identity.label
        return label == own or label is None or own is None

    def expired(self, frame: Frame) -> bool:
        limit = self.recipe.settings.spawned_lifetime
        return self.state is not State.TRACKING and self._unseen_for(frame) > limit

    def likeness(self, frame: Frame, box: Box) -> float:
        seen = self._describer.appearance_in(frame, box, self.angle)
        likeness = self._describer.likeness(frame, self, EMBEDDER, seen)
        return likeness.plain if likeness else 0.0

    def take(self, detection: Detection) -> None:
        super().take(detection)
        self.support, self.score, self._angle = Support.FRESH, detection.score, detection.angle

    def move_to(self, frame: Frame, place: Whereabouts) -> None:
        self._angle, self._checked_at, self._rests_until, self.lesson = (
            place.angle,
            frame.time,
            -math.inf,
            None,
        )
        visible = place.phase is Phase.VISIBLE
        self.support = (
            Support.FRESH if place.detection else Support.HELD if visible else Support.DENIED
        )
        super().move_to(frame, place)
        if not self._renamed:
            self.label = self.identity.label

    def offer_view(self, frame: Frame, detection: Detection) -> None:
        """Its views are what is saved of it, and what describes it where its detections cannot."""
        try:
            if supplied_key(detection):
                self.gallery.refresh(frame, detection.box)
                self.identity.descriptions.pop(EMBEDDER, None)
            else:
                self.gallery.learn(frame, detection.box, detection.angle, None)
        except PluginError as error:
            self.report(frame, error)

    def requests(self, frame: Frame) -> list[Request]:
        if self.candidate is None:
            return []
        return [(self._describer.embedder, frame, self.angle, self.candidate.observation.box)]

    def requests_if_undetected(self, frame: Frame) -> list[Request]:
        return [] if self.support.in_doubt else self.requests(frame)

    def go_undetected(self, covered: float) -> None:
        """Detectors miss what is partly covered, so for a moment that does not count against it."""
        own, time = self._own, self._time
        brief = time < self.identity.detected_at + own.excused_for
        if covered > own.excusing and brief and self.state is State.TRACKING and self.confirmed:
            self.support = Support.MISSED
            self.candidate = self._believed(
                Observation(self.estimate.box, own.unlooked), self._claim
            )
            return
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

    def _settle_at(self, frame: Frame, box: Box) -> None:
        self._start_looking(frame, box, None)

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
        pass


def describer_of(recipe: Recipe) -> Describer:
    """The tracker's one. It is first asked for with the recipe of spawned targets."""
    return recipe.instances.resources.get(Describer, lambda: Describer(recipe))
