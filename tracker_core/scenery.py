"""What the ground around a target looked like before the target got there.

A box that slowly fills with a pillar, or is left behind on the background, changes too gently for
any test of the target's own looks. But it comes to show what was at that place all along.
"""

from collections import deque
from dataclasses import dataclass

import cv2
import numpy as np

from tracker_core.box import Box
from tracker_core.camera import Affine, carried
from tracker_core.frame import Frame

SNAPSHOTS = 4
REACH = 5  # target sizes across a snapshot
DETAIL = 26  # px across the target in it
STRIDE = 0.45  # IoU with its place in the last snapshot, under which the target gets a new one
CLEAR = 0.1  # IoU under which a place was not covered by the target

_TARGET = Box.around(REACH * DETAIL / 2, REACH * DETAIL / 2, DETAIL, DETAIL)


@dataclass
class _Snapshot:
    frame: Frame
    from_stream: Affine  # carries the latest frame's pixels into it

    def place_of(self, box: Box) -> Box:
        return carried(box, self.from_stream)


class Scenery:
    def __init__(self) -> None:
        self._snapshots: deque[_Snapshot] = deque(maxlen=SNAPSHOTS)

    def clear(self) -> None:
        self._snapshots.clear()

    def follow_camera(self, frame: Frame) -> None:
        if self._snapshots:
            back = np.vstack([cv2.invertAffineTransform(frame.camera_motion), (0, 0, 1)])
            for snapshot in self._snapshots:
                snapshot.from_stream = snapshot.from_stream @ back

    def note(self, frame: Frame, target: Box) -> None:
        if self._snapshots and self._snapshots[-1].place_of(target).iou(_TARGET) > STRIDE:
            return
        region, across, down = target.scaled(REACH), DETAIL / target.width, DETAIL / target.height
        from_stream = np.array([[across, 0, -region.x * across], [0, down, -region.y * down]])
        picture = Frame(frame.crop(region, (REACH * DETAIL, REACH * DETAIL)))
        self._snapshots.append(_Snapshot(picture, from_stream))

    def before(self, box: Box) -> tuple[Frame, Box] | None:
        """The latest picture of this place without the target in it, if there is one."""
        for snapshot in reversed(self._snapshots):
            place = snapshot.place_of(box)
            if place.iou(_TARGET) < CLEAR and place.share_inside(snapshot.frame.bounds) > 0.9:
                return snapshot.frame, place
        return None
