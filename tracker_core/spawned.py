"""A target that a detection started.

Detections find it, correct it and vouch for it, so it is far lighter than one that a user added:
it follows the pixels between detections, and never searches.
"""

from __future__ import annotations

import math

from tracker_core.contracts import Observation
from tracker_core.detection import Detection
from tracker_core.frame import Frame
from tracker_core.lab import L
from tracker_core.recipe import Recipe
from tracker_core.target import Target
from tracker_core.track import State
from tracker_core.verification import MIN_INSIDE, Candidate, Claim
from tracker_core.views import cut

DETAIL = 40  # px across the target in its views
FOLLOWED = L("fol", 0.5)  # its detector's confidence that counts as seeing it
RECOGNISED = L("rec", 0.65)  # likeness that it needs to come back into sight without a detection
UNDETECTED_TIME = L("und", 0.3)  # s that it stays visible after the outside detector first misses it
REMEMBER_EVERY = L("rem", 0.1)  # s between sightings that go into its memory
MAX_FLIPS = 2  # detections in a row that may have another label


class SpawnedTarget(Target):
    spawned = True
    view_detail, max_views = DETAIL, 6

    _missed_at: float | None = None
    _remembered_at = -math.inf
    _flips = 0

    @classmethod
    def of(cls, id: int, detection: Detection, recipe: Recipe, frame: Frame) -> SpawnedTarget:
        target = cls(id, detection.label, recipe, [cut(frame, detection.box, DETAIL)])
        target.begin(frame, detection.box)
        target.confidence = 0.5 + detection.score / 2
        return target

    @property
    def needs_search(self) -> bool:
        return False

    def expired(self, frame: Frame) -> bool:
        limit = self.recipe.settings.spawned_lifetime
        return self.state is not State.TRACKING and self._unseen_for(frame) > limit

    def answers_to(self, label: str | None) -> bool:
        return label is None or self.label is None or label == self.label

    @property
    def may_flip(self) -> bool:
        return self.state is State.TRACKING and self._flips < MAX_FLIPS

    def take(self, frame: Frame, detection: Detection, returns: bool) -> None:
        super().take(frame, detection, returns)
        self._missed_at = None
        self._flips = 0 if self.answers_to(detection.label) else self._flips + 1
        self.label = detection.label if self.label is None else self.label

    def go_undetected(self, frame: Frame) -> None:
        if self._missed_at is None:
            self._missed_at = frame.time
        self.misses += 1

    def _look(self, frame: Frame, claim: Claim) -> Candidate | None:
        if self._missed_at is not None and frame.time - self._missed_at >= UNDETECTED_TIME:
            return None
        seen = self._plugins.follow(frame, self.estimate)
        if seen is None or seen.confidence < FOLLOWED:
            return None
        if seen.box.share_inside(frame.bounds) < MIN_INSIDE:
            return None
        if self.state is not State.TRACKING and self.likeness(frame, seen.box) < RECOGNISED:
            return None
        return Candidate.vouched(seen, self.estimate.angle, claim, detected=False)

    def _learn(self, frame: Frame, candidate: Candidate) -> None:
        seen: Observation = candidate.observation
        self._plugins.learn(frame, seen, self.estimate)
        if candidate.detected and not self.crowded and frame.time >= self._remembered_at + REMEMBER_EVERY:
            self._remembered_at = frame.time
            self.finder.memory.learn(frame, seen.box, candidate.angle, None, L("rate", 0.25))

    def _start_anchor(self, *start: object) -> None:
        """Detections undo its drift."""
