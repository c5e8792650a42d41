"""Follows a box cheaply from frame to frame, by normalised correlation with a small patch."""

import cv2

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.parameters.imaging import TemplateParameters
from tracker_core.types.box import Box


class Template:
    def __init__(self, frame: Frame, box: Box, tuned: TemplateParameters) -> None:
        self.box, self._tuned = box, tuned
        self._patch = _grey(frame, box, tuned.patch)

    def advance(self, frame: Frame) -> bool:
        """Moves the box on to the next frame. False if the patch was not found there."""
        tuned = self._tuned
        x, y = frame.camera_motion @ (*self.box.center, 1)
        box = self.box = Box.around(x, y, *self.box[2:])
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
