"""Follows a box cheaply from frame to frame, by normalised correlation with a small patch."""

from tracker_core.imaging.camera_motion import carried
from tracker_core.imaging.frame import Frame
from tracker_core.parameters.imaging import TemplateParameters
from tracker_core.types.box import Box


class Template:
    _tuned = TemplateParameters()

    def __init__(self, frame: Frame, box: Box) -> None:
        self.box, self._patch = box, frame._pixels.grey_patch(box, self._tuned.patch)

    def advance(self, frame: Frame) -> bool:
        """Moves the box on to the next frame. False if the patch was not found there."""
        tuned = self._tuned
        box = self.box = carried(self.box, frame.camera_motion)
        side = tuned.patch + 2 * tuned.reach
        best, *at = frame._pixels.find_patch(self._patch, box.scaled(side / tuned.patch), side)
        if best < tuned.min_correlation or box.share_inside(frame.bounds) < tuned.min_inside:
            return False
        x = box.x + (at[0] - tuned.reach) * box.width / tuned.patch
        y = box.y + (at[1] - tuned.reach) * box.height / tuned.patch
        self.box = Box(x, y, box.width, box.height)
        return True
