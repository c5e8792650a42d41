"""A target that a user pointed at.

No detector vouches for it, so whatever it sees is checked against its gallery. It searches for
itself when it is out of sight, and its first view holds it against drift.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from tracker_core.appearance.background import BackgroundModel
from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.appearance.distractors import Distractors
from tracker_core.appearance.verification import Verifier
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.imaging.views import View, cut
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.plugin_host.target_plugins import TargetPlugins
from tracker_core.redetection.anchor import Anchor
from tracker_core.redetection.redetector import Redetector
from tracker_core.redetection.scout import Scout
from tracker_core.redetection.sweep import Sweep
from tracker_core.targets.target import Sighting, Target
from tracker_core.types.box import Box
from tracker_core.types.track import State


class AddedTarget(Target):
    def __init__(
        self,
        id: int,
        label: str | None,
        recipe: Recipe,
        views: Sequence[View],
        distractors: Sequence[View] = (),
    ) -> None:
        tuned = recipe.parameters
        super().__init__(id, label, recipe, views, tuned.gallery)
        self.searched_at = -math.inf
        self._verifier = Verifier(
            self.gallery,
            Distractors(self.gallery, distractors, tuned.distractors),
            BackgroundModel(tuned.background),
            recipe.settings.min_confidence,
            tuned.verifier,
        )
        sweep = Sweep(self._plugins, tuned.search)
        self._redetector = Redetector(sweep, self._verifier)
        self._scout = Scout(sweep, self._verifier.distractors)
        self._anchor: Anchor | None = None

    @classmethod
    def at(cls, id: int, label: str | None, recipe: Recipe, frame: Frame, box: Box) -> AddedTarget:
        target = cls(id, label, recipe, [cut(frame, box, recipe.parameters.gallery.first_detail)])
        target.begin(frame, box)
        return target

    @property
    def distractors(self) -> tuple[View, ...]:
        return self._verifier.distractors.views

    @property
    def needs_search(self) -> bool:
        return self.state is not State.TRACKING and not (self.candidate and self.candidate.holds)

    def expired(self, frame: Frame) -> bool:
        limit = self.recipe.settings.forget_after
        return self.state is State.LOST and 0 < limit < self._unseen_for(frame)

    def search(self, frame: Frame, tiles: int) -> None:
        """Looks further afield."""
        self.searched_at = frame.time
        with self._forgiving(frame):
            # One that was loaded from a file may have been gone for any time.
            lately = any(place.state is State.TRACKING for place in self._trail)
            gone = self._unseen_for(frame) if lately else math.inf
            unseen = None if self.bounds is None else gone
            found = self._redetector.search(frame, self.estimate.box, unseen, tiles)
            if found and (found.holds or not self.candidate):
                self.candidate = found

    def settle(self, frame: Frame) -> None:
        super().settle(frame)
        seen = self.state is State.TRACKING
        self._verifier.distractors.follow(frame, self.estimate.box if seen else None)

    def close(self) -> None:
        super().close()
        if self._anchor:
            self._anchor.close()

    def _start_looking(self, frame: Frame, box: Box, mask: Image | None) -> None:
        super()._start_looking(frame, box, mask)
        if self.recipe.settings.anchor:
            original = TargetPlugins(self.id, self.recipe)
            original.start_detector(frame, box, mask)
            tuned = self.recipe.parameters
            self._anchor = Anchor(Sweep(original, tuned.search), self.gallery, tuned.anchor)

    def _turn_to(self, frame: Frame) -> None:
        self._verifier.turn_to(frame)

    def _look(self, frame: Frame, claim: Claim, detections_due: bool) -> Sighting | None:
        seen = self._plugins.follow(frame, self.estimate)
        return Sighting(seen, claim, to_check=True) if seen else None

    def _verify(self, frame: Frame, sighting: Sighting) -> Candidate | None:
        return self._verifier.verify(frame, sighting.observation, self.estimate, sighting.claim)

    def _learn(self, frame: Frame, candidate: Candidate) -> None:
        self._redetector.call_off()
        if self.crowded:
            return
        seen = candidate.observation
        if candidate.trusted:
            self._plugins.learn(frame, seen, self.estimate)
            self.gallery.learn(frame, seen.box, candidate.angle, candidate.embedding)
            self._verifier.background.note(frame, seen.box)
            self._scout.look_around(frame, seen.box)
        upright = abs(candidate.angle) < self.recipe.parameters.anchor.upright
        anchor = self._anchor if upright and not candidate.detected else None
        if anchor and (box := anchor.better_box(frame, seen.box)):
            self._plugins.start_detector(frame, box)
            self._start_motion(frame, box)
            self.gallery.realign(frame, box)

    def _stretch(self, previous: Frame | None, bounds: Box) -> None:
        self._redetector.call_off()
        self._scout.forget_places()
        self._verifier.background.clear()
        self._verifier.distractors.lose_places()
        super()._stretch(previous, bounds)
