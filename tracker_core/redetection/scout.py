"""Searches for distractors while the target is in view, since they cannot then be the target."""

import math

from tracker_core.appearance.distractors import Distractors
from tracker_core.imaging.frame import Frame
from tracker_core.redetection.sweep import Sweep
from tracker_core.redetection.tiles import SAME_SIZE, Plan
from tracker_core.types.box import Box


class Scout:
    def __init__(self, sweep: Sweep, distractors: Distractors) -> None:
        self._sweep, self._distractors, self._tuned = sweep, distractors, sweep.tuned
        self._planned: tuple[Box, Plan] | None = None
        self._count, self._last_time = 0, -math.inf

    def look_around(self, frame: Frame, target: Box) -> None:
        """Searches one more tile, if it is time to."""
        tuned = self._tuned
        if self._count >= tuned.first_scouts and frame.time < self._last_time + tuned.scout_every:
            return
        self._count, self._last_time = self._count + 1, frame.time
        least, most = tuned.scout_areas
        if not self._planned or not least < self._planned[0].area / target.area < most:
            self._planned = target, self._sweep.plan(frame.bounds, target, SAME_SIZE)
        (tile,) = self._planned[1].next(1, target)
        boxes = self._sweep.proposals(frame, tile)
        self._distractors.note(frame, [b for b in boxes if b.share_inside(target) < tuned.apart])

    def forget_places(self) -> None:
        self._planned = None
