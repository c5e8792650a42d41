"""Follows a box cheaply from frame to frame, by normalised correlation with a small patch."""

import cv2

from tracker_core.imaging.camera_motion import carried
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.parameters.imaging import TemplateParameters
from tracker_core.types.box import Box


class Template:
    _tuned = TemplateParameters()

    def __init__(self, frame: Frame, box: Box) -> None:
        self.box, self._patch = box, _grey(frame, box, self._tuned.patch)

    def advance(self, frame: Frame) -> bool:
        """Moves the box on to the next frame. False if the patch was not found there."""
        tuned = self._tuned
        box = self.box = carried(self.box, frame.camera_motion)
        side = tuned.patch + 2 * tuned.reach
        region = _grey(frame, box.scaled(side / tuned.patch), side)
        _, best, _, at = cv2.minMaxLoc(cv2.matchTemplate(region, self._patch, cv2.TM_CCOEFF_NORMED))
        if best < tuned.min_correlation or box.share_inside(frame.bounds) < tuned.min_inside:
            return False
        self.box = box._replace(
            x=box.x + (at[0] - tuned.reach) * box.width / tuned.patch,
            y=box.y + (at[1] - tuned.reach) * box.height / tuned.patch,
        )
        return True


def _grey(frame: Frame, box: Box, side: int) -> Image:
    return cv2.cvtColor(frame.crop(box, (side, side)), cv2.COLOR_BGR2GRAY)
