"""Finds one target in a frame: near its prediction, or anywhere."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tracker_core.box import Box
from tracker_core.contracts import Estimate, Observation
from tracker_core.frame import Frame
from tracker_core.guard import Plugins, guess
from tracker_core.look_alikes import LookAlikes
from tracker_core.memory import Memory
from tracker_core.scenery import Scenery
from tracker_core.search import (
    HALF_TO_DOUBLE,
    PROPOSAL_SPREAD,
    SAME_SIZE,
    SCALE_STEP,
    Plan,
    sizes_of_photo,
)
from tracker_core.verification import RIVAL_WEIGHT, Candidate, Claim, Verifier
from tracker_core.views import View

SCOUT_EVERY = 0.5  # s between tiles searched for look-alikes
FIRST_SCOUTS = 3  # made on the first frames, since the target may vanish at any time
WHOLE, SAME_AREA = 0.8, 0.9  # shares: of a box inside the frame; of the last area
RESIZE_DOUBT = 0.4  # evidence against a target that has just vanished being e times its size
LEAP_DOUBT, FAR = 0.24, 3.0  # and against its being this many target sizes away, or more
DOUBT_TIME = 0.5  # s over which both fade
APART = 0.1  # share of a look-alike that may lie on the target

_BETWEEN_SIZES = (1.0, SCALE_STEP**-0.5, SCALE_STEP**0.5)


class Finder:
    """A target's appearance memory, and the searches that are checked against it."""

    def __init__(
        self,
        plugins: Plugins,
        min_confidence: float,
        memory: Memory,
        look_alikes: Sequence[View] = (),
    ) -> None:
        self._plugins, self._min_confidence = plugins, min_confidence
        self.memory = memory
        self.look_alikes = LookAlikes(self.memory, look_alikes)
        self._scenery = Scenery()
        self._verifier = Verifier(self.memory, self.look_alikes, self._scenery)
        self._plan: Plan | None = None
        self._scouting: tuple[Box, Plan] | None = None
        self._scouts, self._scouted_at = 0, -math.inf

    def turn_to(self, frame: Frame) -> None:
        """Gets ready for the next frame."""
        self._scenery.follow_camera(frame)
        if self.memory.match_colours(frame):
            self.look_alikes.embed_again()

    def verify(
        self, frame: Frame, seen: Observation | None, prediction: Estimate, claim: Claim
    ) -> Candidate | None:
        if seen is None or seen.confidence < self._min_confidence:
            return None
        return self._verifier.verify(frame, seen, prediction, claim)

    def search(self, frame: Frame, last: Box, unseen: float | None, tiles: int) -> Candidate | None:
        """The best of some more tiles, `unseen` seconds on; `None` for a photo never found."""
        placed = unseen is not None
        if self._plan is None:
            sizes = HALF_TO_DOUBLE if placed else sizes_of_photo(last, frame.bounds)
            self._plan = Plan(frame.bounds, last, sizes, self._plugins.reach)
        proposals = [
            box
            for tile in self._plan.next(tiles, last if placed else None)
            for box in self._plugins.search(frame, tile)
            if not self.look_alikes.hold(box)
        ]
        if not proposals:
            return None
        # A part of a target often looks like the whole, and a neighbour like the target. But
        # nothing changes its size or its place in an instant.
        weight = 0.0 if unseen is None else math.exp(-unseen / DOUBT_TIME)

        def doubt(box: Box) -> float:
            resize = abs(math.log(box.area / last.area)) / 2
            leap = min(math.dist(box.center, last.center) / math.sqrt(last.area) / FAR, 1)
            return weight * (RESIZE_DOUBT * resize + LEAP_DOUBT * leap)

        best = self._likeliest(frame, proposals, doubt)
        best = self._likeliest(frame, [best.scaled(factor) for factor in _BETWEEN_SIZES], doubt)
        # At the frame's edge, a sliver of the target would pass for a smaller whole.
        shrunk = not placed or best.area < SAME_AREA * last.area
        if shrunk and best.share_inside(frame.bounds) < WHOLE:
            return None
        around = guess(best, PROPOSAL_SPREAD)
        found = self.verify(frame, self._plugins.look(frame, around), around, Claim.RETURNS)
        return found._replace(evidence=found.evidence - doubt(best)) if found else None

    def learn(self, frame: Frame, candidate: Candidate, estimate: Estimate) -> None:
        """Learns from a trusted sighting: of the target, and now and then of what else is about."""
        box = candidate.observation.box
        self._plugins.learn(frame, candidate.observation, estimate)
        self.memory.learn(frame, box, candidate.angle, candidate.embedding)
        self._scenery.note(frame, box)
        if self._scouts < FIRST_SCOUTS or frame.time >= self._scouted_at + SCOUT_EVERY:
            self._scouts, self._scouted_at = self._scouts + 1, frame.time
            self._scout(frame, box)

    def call_off_search(self) -> None:
        self._plan = None

    def forget_places(self) -> None:
        """For a stream whose size has changed."""
        self._plan = self._scouting = None
        self._scenery.clear()
        self.look_alikes.lose_places()

    def _scout(self, frame: Frame, target: Box) -> None:
        if not self._scouting or not 0.7 < self._scouting[0].area / target.area < 1.4:
            self._scouting = target, Plan(frame.bounds, target, SAME_SIZE, self._plugins.reach)
        (tile,) = self._scouting[1].next(1, target)
        others = self._plugins.search(frame, tile)
        self.look_alikes.note(frame, [box for box in others if box.share_inside(target) < APART])

    def _likeliest(self, frame: Frame, boxes: Sequence[Box], doubt: Callable[[Box], float]) -> Box:
        embeddings = self.memory.embed(frame, boxes)
        rivals = self.look_alikes.likeness(embeddings)
        scores = self.memory.likeness(embeddings) - RIVAL_WEIGHT * rivals
        return boxes[int(np.argmax(scores - [doubt(box) for box in boxes]))]
