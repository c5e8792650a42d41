"""A target that a user pointed at.

No detector vouches for it, so whatever it sees is checked against its memory. It searches for
itself when it is out of sight, and its first view holds it against drift.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from tracker_core.anchor import Anchor
from tracker_core.box import Box
from tracker_core.finder import Finder
from tracker_core.frame import Frame
from tracker_core.guard import Plugins
from tracker_core.pixels import Image
from tracker_core.recipe import Recipe
from tracker_core.target import Target
from tracker_core.track import State
from tracker_core.verification import Candidate, Claim
from tracker_core.views import View, cut

FIRST_DETAIL = 160  # px across a target in its first view
UPRIGHT = 0.15  # rad; the anchor knows nothing of turned targets


class AddedTarget(Target):
    view_detail, max_views = 80, 16

    def __init__(
        self,
        id: int,
        label: str | None,
        recipe: Recipe,
        views: Sequence[View],
        look_alikes: Sequence[View] = (),
    ) -> None:
        super().__init__(id, label, recipe, views)
        self.searched_at = -math.inf
        self._finder = Finder(
            self._plugins, recipe.settings.min_confidence, self.memory, look_alikes
        )
        self._anchor: Anchor | None = None

    @classmethod
    def at(cls, id: int, label: str | None, recipe: Recipe, frame: Frame, box: Box) -> AddedTarget:
        target = cls(id, label, recipe, [cut(frame, box, FIRST_DETAIL)])
        target.begin(frame, box)
        return target

    @property
    def look_alikes(self) -> tuple[View, ...]:
        return self._finder.look_alikes.views

    @property
    def needs_search(self) -> bool:
        return self.state is not State.TRACKING and not (self.candidate and self.candidate.holds)

    def expired(self, frame: Frame) -> bool:
        limit = self.recipe.settings.forget_after
        return self.state is State.LOST and 0 < limit < self._unseen_for(frame)

    def search(self, frame: Frame, tiles: int) -> None:
        """Looks further afield."""
        self.searched_at = frame.time
        with self._plugins.forgiving(frame):
            # One that was loaded from a file may have been gone for any time.
            lately = any(place.state is State.TRACKING for place in self._trail)
            gone = self._unseen_for(frame) if lately else math.inf
            unseen = None if self.bounds is None else gone
            found = self._finder.search(frame, self.estimate.box, unseen, tiles)
            if found and (found.holds or not self.candidate):
                self.candidate = found

    def settle(self, frame: Frame) -> None:
        super().settle(frame)
        seen = self.state is State.TRACKING
        self._finder.look_alikes.follow(frame, self.estimate.box if seen else None)

    def _start_looking(self, frame: Frame, box: Box, mask: Image | None) -> None:
        super()._start_looking(frame, box, mask)
        if self.recipe.settings.anchor:
            original = Plugins(self.id, self.recipe)
            original.start_detector(frame, box, mask)
            self._anchor = Anchor(original, self.memory)

    def _turn_to(self, frame: Frame) -> None:
        self._finder.turn_to(frame)

    def _look(self, frame: Frame, claim: Claim, detections_due: bool) -> Candidate | None:
        seen = self._plugins.follow(frame, self.estimate)
        return self._finder.verify(frame, seen, self.estimate, claim)

    def _learn(self, frame: Frame, candidate: Candidate) -> None:
        self._finder.call_off_search()
        if self.crowded:
            return
        if candidate.trusted:
            self._finder.learn(frame, candidate, self.estimate)
        anchor = self._anchor if abs(candidate.angle) < UPRIGHT and not candidate.detected else None
        if anchor and (box := anchor.better_box(frame, candidate.observation.box)):
            self._plugins.start_detector(frame, box)
            self._start_motion(frame, box)
            self.memory.realign(frame, box)

    def _stretch(self, previous: Frame | None, bounds: Box) -> None:
        self._finder.forget_places()
        super()._stretch(previous, bounds)
