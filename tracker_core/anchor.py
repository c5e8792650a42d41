"""Holds a target to its first view, which is the only one known to be right.

Whatever learns from its own output drifts: the box slides or shrinks onto a part of the target,
and the later views follow it. A second detector that never learns notices, whenever the target
looks as it first did.
"""

import itertools
import math

from tracker_core.box import Box
from tracker_core.frame import Frame
from tracker_core.guard import Plugins, guess
from tracker_core.memory import Memory
from tracker_core.search import PROPOSAL_SPREAD, SCALE_STEP, Tile

CHECK_EVERY = 0.5  # s
REACH = 1.5  # target sizes across the region that is checked
RECOGNISED = 0.62  # likeness to the first view that a better box needs
BETTER = 0.12  # than the tracked box's own likeness
CERTAIN = 0.9  # likeness that no real sighting beats
LOOK_GAIN = 0.1  # of likeness, that a close look may add to a proposal's
ALIGNED = 0.7  # IoU over which a correction is not worth starting afresh for
ON_TARGET = 0.5  # share of the smaller box that the two must have in common


class Anchor:
    def __init__(self, original: Plugins, memory: Memory) -> None:
        """The detector of `original` was started on the first view."""
        self._original, self._memory = original, memory
        self._checked_at = -math.inf
        self._towards_first_size = itertools.cycle((True, False))

    def better_box(self, frame: Frame, box: Box) -> Box | None:
        """Now and then, a box on the same object that is clearly more like the first view."""
        if frame.time < self._checked_at + CHECK_EVERY:
            return None
        self._checked_at = frame.time
        needed = max(self._likeness(frame, box) + BETTER, RECOGNISED)
        if needed > CERTAIN:
            return None
        proposals = [
            (self._likeness(frame, proposal), proposal)
            for sized in self._sizes(box)
            for proposal in self._original.search(frame, Tile(sized.scaled(REACH), sized[2:]))[:1]
        ]
        if not proposals or max(proposals)[0] < needed - LOOK_GAIN:
            return None
        seen = self._original.look(frame, guess(max(proposals)[1], PROPOSAL_SPREAD))
        if seen is None or self._likeness(frame, seen.box) < needed:
            return None
        shared = max(seen.box.share_inside(box), box.share_inside(seen.box))
        return seen.box if shared > ON_TARGET and seen.box.iou(box) < ALIGNED else None

    def _sizes(self, box: Box) -> list[Box]:
        """Two of four sizes, in turn."""
        if not next(self._towards_first_size):
            return [box.scaled(SCALE_STEP), box]
        first = math.sqrt(math.prod(self._memory.views[0].size) / box.area)
        return [box.scaled(1 / SCALE_STEP), box.scaled(min(max(first, 1 / 3), 3))]

    def _likeness(self, frame: Frame, box: Box) -> float:
        return float(self._memory.first_likeness(self._memory.embed(frame, [box]))[0])
