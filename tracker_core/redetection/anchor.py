"""Holds a target to its first view, which is the only one known to be right.

Whatever learns from its own output drifts: the box slides or shrinks onto a part of the target,
and the later views follow it. A second detector that never learns notices, whenever the target
looks as it first did.
"""

import itertools
import math

from tracker_core.appearance.gallery import Gallery
from tracker_core.imaging.frame import Frame
from tracker_core.parameters.redetection import AnchorParameters
from tracker_core.redetection.sweep import Sweep
from tracker_core.redetection.tiles import Tile
from tracker_core.types.box import Box, shared_share


class Anchor:
    def __init__(self, original: Sweep, gallery: Gallery, tuned: AnchorParameters) -> None:
        """The detector of `original` was started on the first view."""
        self._original, self._gallery, self._tuned = original, gallery, tuned
        self._checked_at = -math.inf
        self._towards_first_size = itertools.cycle((True, False))

    def better_box(self, frame: Frame, box: Box) -> Box | None:
        """Now and then, a box on the same object that is clearly more like the first view."""
        tuned = self._tuned
        if frame.time < self._checked_at + tuned.check_every:
            return None
        self._checked_at = frame.time
        needed = max(self._likeness(frame, box) + tuned.better, tuned.recognised)
        if needed > tuned.certain:
            return None
        proposals = [
            (self._likeness(frame, proposal), proposal)
            for sized in self._sizes(box)
            for proposal in self._original.proposals(
                frame, Tile(sized.scaled(tuned.reach), sized[2:])
            )[:1]
        ]
        if not proposals or max(proposals)[0] < needed - tuned.look_gain:
            return None
        seen = self._original.refine(frame, max(proposals)[1])
        if seen is None or self._likeness(frame, seen.box) < needed:
            return None
        shared = shared_share(seen.box, box)
        return seen.box if shared > tuned.on_target and seen.box.iou(box) < tuned.aligned else None

    def close(self) -> None:
        self._original.plugins.close()

    def _sizes(self, box: Box) -> list[Box]:
        """Two of four sizes, in turn."""
        step, most = self._original.tuned.scale_step, self._tuned.max_resize
        if not next(self._towards_first_size):
            return [box.scaled(step), box]
        first = math.sqrt(math.prod(self._gallery.given.size) / box.area)
        return [box.scaled(1 / step), box.scaled(min(max(first, 1 / most), most))]

    def _likeness(self, frame: Frame, box: Box) -> float:
        return float(self._gallery.first_likeness(self._gallery.embed(frame, [box]))[0])
