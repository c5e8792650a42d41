"""Joins a refiner's occasional answers with the detector's box of every frame.

Both the blend and the mask are kept relative to the detector's box, so they move with it. The
detector goes on with its own box, so that one wrong answer cannot lose the target.
"""

import math
from collections import deque
from statistics import median

from tracker_core.parameters.refinement import RefinementParameters
from tracker_core.plugin_host.contracts import Observation
from tracker_core.types.box import Box
from tracker_core.types.mask import Mask, mapped

UNIT = Box(0.0, 0.0, 1.0, 1.0)  # the detector's box, in its own terms


class Blend:
    def __init__(self, tuned: RefinementParameters) -> None:
        self._tuned = tuned
        self._areas: deque[float] = deque(maxlen=tuned.usual_of)
        self._full = 0.0
        """The share of the box that the mask fills, when nothing covers it."""
        self.clear()

    def clear(self) -> None:
        """For a target that has turned up elsewhere."""
        self._areas.clear()
        self._answer = self._blend = UNIT
        self._mask: Mask | None = None
        self.occlusion: float | None = None
        self._apart = 0
        """Answers in a row that the detector's box did not fit."""
        self.unbroken = True
        """The refiner has not lost sight of the target since it last agreed with the detector."""

    def expected(self, own: Box) -> Box:
        """The last answer, moved as the detector's box has."""
        return mapped(self._answer, UNIT, own)

    def shown(self, own: Box) -> Box:
        return own if self._blend is UNIT else mapped(self._blend, UNIT, own)

    def mask(self, own: Box) -> Mask | None:
        return self._mask and self._mask.moved(UNIT, own)

    def take(self, seen: Observation | None, own: Box, visible: bool, gain: float) -> bool:
        """True if the detector should start again at the answer.

        `own` is its box in the answer's frame, and `gain` how much more like the first view the
        answer's box is. One that has shrunk and is less like it shows a partly covered target.
        """
        tuned, self._mask = self._tuned, None
        if seen is None:
            self.occlusion, self._apart = 1.0 if self._full else None, 0
            self.unbroken = False
            return False
        box, (least, most) = seen.box, tuned.whole
        share = box.area / median(self._areas or [box.area])
        inside = visible and box.share_inside(self.shown(own)) > tuned.partial
        partial = inside and share < tuned.partial and gain < 0
        if not partial:
            self._areas.append(box.area)
        self._answer = mapped(box, own, UNIT)
        self._apart = 0 if box.iou(own) > tuned.drifted else self._apart + 1
        if self._answer.iou(self._blend) > tuned.agree:
            if not partial:
                weight = tuned.weight * seen.confidence + tuned.gain_weight * gain
                self._blend = _between(UNIT, self._answer, min(max(weight, 0.0), 1.0))
            self._note(seen.mask, own)
            self.unbroken |= visible
        elif visible and self._apart > tuned.patience:
            self._answer = self._blend = UNIT  # it was not believed: send it back to the detector
        whole = self.unbroken and not partial and least < share < most
        return whole and seen.confidence >= tuned.sure and (not visible or self._apart > 1)

    def start_at(self, box: Box, mask: Mask | None) -> None:
        """The detector has started at this box."""
        self._answer, self._blend, self._apart = UNIT, UNIT, 0
        self._note(mask, box)

    def _note(self, mask: Mask | None, own: Box) -> None:
        if mask:
            self._mask = mask.moved(own, UNIT)
            fill = self._mask.area
            rate = self._tuned.fill_rates[fill > self._full] if self._full else 1.0
            self._full += rate * (fill - self._full)
            self.occlusion = max(1 - fill / self._full, 0.0)


def _between(one: Box, other: Box, share: float) -> Box:
    """In centre and log size."""
    x, y = (a + share * (b - a) for a, b in zip(one.center, other.center, strict=True))
    width, height = (a * math.pow(b / a, share) for a, b in zip(one[2:], other[2:], strict=True))
    return Box.around(x, y, width, height)
