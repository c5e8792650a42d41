"""A target that a detection started.

Detections find it, correct it and vouch for it, so it is far lighter than one that a user added:
it follows the pixels between detections, and never searches.
"""

from __future__ import annotations

import dataclasses
import math

from tracker_core.box import Box
from tracker_core.contracts import Observation
from tracker_core.detection import Detection
from tracker_core.frame import Frame
from tracker_core.recipe import Recipe
from tracker_core.target import Target
from tracker_core.track import State
from tracker_core.verification import MIN_INSIDE, Candidate, Claim
from tracker_core.views import cut

FOLLOWED = 0.3  # its own detector's confidence that counts as seeing it
OWN_SAY = 0.5  # of that confidence reaches the motion model, so that detections outweigh drift
RECOGNISED = 0.6  # likeness that it needs wherever the detector or its own pixels are in doubt
FORGIVEN = 1  # runs of the detector in a row that may miss it while it still looks like itself
REMEMBER_EVERY = 0.1  # s between detections that go into its memory
REMEMBER_RATE = 0.25  # their weight in its recent look
FORESEEN = 0.03  # target sizes; after a prediction this good, the next ones stand in for a look
MAX_REST = 0.07  # s that they may do so: two frames at 30 a second
MAX_FLIPS = 2  # detections in a row that may have another label


class SpawnedTarget(Target):
    spawned = True
    view_detail, max_views = 40, 6

    misses = 0
    """Runs of the outside detector since it last saw it."""
    score = 0.0
    """Of its last detection."""
    _just_detected = False
    _remembered_at = -math.inf
    _flips = 0
    _rests_until = -math.inf
    _resting = False

    @classmethod
    def of(cls, serial: int, detection: Detection, recipe: Recipe, frame: Frame) -> SpawnedTarget:
        """A tentative target. It gets its id when it is confirmed."""
        view = cut(frame, detection.box, cls.view_detail)
        target = cls(serial, detection.label, recipe, [view])
        target.begin(frame, detection.box)
        target.confirmed, target.score = False, detection.score
        return target

    def confirm(self, id: int) -> None:
        self.id = self._plugins.target_id = id
        self.confirmed = True

    @property
    def light(self) -> bool:
        return self.recipe.choice.detector is not None  # the preset's cheaper one

    @property
    def may_flip(self) -> bool:
        return self.state is State.TRACKING and self._flips < MAX_FLIPS

    def answers_to(self, label: str | None) -> bool:
        return label is None or self.label is None or label == self.label

    def expired(self, frame: Frame) -> bool:
        limit = self.recipe.settings.spawned_lifetime
        return self.state is not State.TRACKING and self._unseen_for(frame) > limit

    def take(self, detection: Detection, returns: bool) -> None:
        super().take(detection, returns)
        self.misses, self._just_detected, self.score = 0, True, detection.score
        self._flips = 0 if self.answers_to(detection.label) else self._flips + 1
        self.label = detection.label if self.label is None else self.label

    def go_undetected(self) -> None:
        self.misses += 1
        seen = self.candidate and self.candidate.observation
        if not (seen and self._frame and self._is_itself(self._frame, seen.box)):
            self.candidate = None

    def _look(self, frame: Frame, claim: Claim, detections_due: bool) -> Candidate | None:
        between_detections, self._just_detected = detections_due and self._just_detected, False
        self._resting = self.state is State.TRACKING and frame.time < self._rests_until
        if self.misses > FORGIVEN:
            return None
        if between_detections or self._resting:
            seen = Observation(self.estimate.box, 1.0 if between_detections else FOLLOWED)
        elif followed := self._follow(frame):
            seen = followed
        else:
            return None
        return Candidate.vouched(seen, self.estimate.angle, claim, detected=False)

    def _follow(self, frame: Frame) -> Observation | None:
        """Where its pixels went. If that is unclear, its prediction, should it still be there."""
        predicted = self.estimate.box
        seen = self._plugins.follow(frame, self.estimate)
        doubted = self.misses > 0 or self.state is not State.TRACKING
        if not seen or seen.confidence < FOLLOWED:
            seen, doubted = Observation(predicted, FOLLOWED), True
        if seen.box.share_inside(frame.bounds) < MIN_INSIDE:
            return None
        if doubted and not self._is_itself(frame, seen.box):
            return None
        surprise = math.dist(seen.box.center, predicted.center) / math.sqrt(predicted.area)
        if not doubted and surprise < FORESEEN:
            self._rests_until = frame.time + MAX_REST
        return dataclasses.replace(seen, confidence=seen.confidence * OWN_SAY)

    def _is_itself(self, frame: Frame, box: Box) -> bool:
        return self.misses <= FORGIVEN and self.likeness(frame, box) >= RECOGNISED

    def _learn(self, frame: Frame, candidate: Candidate) -> None:
        seen = candidate.observation
        if candidate.detected or not (self.crowded or self._resting):
            self._plugins.learn(frame, seen, self.estimate)
        due = frame.time >= self._remembered_at + REMEMBER_EVERY
        if candidate.detected and due and not self.crowded:
            self._remembered_at = frame.time
            self.memory.learn(frame, seen.box, candidate.angle, None, REMEMBER_RATE)
