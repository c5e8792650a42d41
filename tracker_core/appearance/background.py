"""The background model: what the places around a target looked like before it got there.

A box that slowly fills with a pillar, or drifts on to the background, changes too gently for any
test of the target's own looks. But it comes to show what was at that place all along.
"""

from collections import deque
from dataclasses import dataclass

import cv2
import numpy as np

from tracker_core.imaging.camera_motion import Affine, carried
from tracker_core.imaging.frame import Frame
from tracker_core.parameters.appearance import BackgroundParameters
from tracker_core.types.box import Box


@dataclass
class _Snapshot:
    frame: Frame
    from_stream: Affine  # carries the latest frame's pixels into it

    def place_of(self, box: Box) -> Box:
        return carried(box, self.from_stream)


class BackgroundModel:
    def __init__(self, tuned: BackgroundParameters) -> None:
        self._tuned = tuned
        self._snapshots: deque[_Snapshot] = deque(maxlen=tuned.snapshots)
        self._side = tuned.reach * tuned.detail
        self._target = Box.around(self._side / 2, self._side / 2, tuned.detail, tuned.detail)

    def clear(self) -> None:
        self._snapshots.clear()

    def follow_camera(self, frame: Frame) -> None:
        if self._snapshots:
            back = frame.shared("motion undone", lambda: _undone(frame.camera_motion))
            for snapshot in self._snapshots:
                snapshot.from_stream = snapshot.from_stream @ back

    def note(self, frame: Frame, target: Box) -> None:
        tuned, snapshots = self._tuned, self._snapshots
        if snapshots and snapshots[-1].place_of(target).iou(self._target) > tuned.stride:
            return
        region = target.scaled(tuned.reach)
        across, down = tuned.detail / target.width, tuned.detail / target.height
        from_stream = np.array([[across, 0, -region.x * across], [0, down, -region.y * down]])
        picture = Frame(frame.crop(region, (self._side, self._side)))
        snapshots.append(_Snapshot(picture, from_stream))

    def before(self, box: Box) -> tuple[Frame, Box] | None:
        """The latest picture of this place without the target in it, if there is one."""
        for snapshot in reversed(self._snapshots):
            place = snapshot.place_of(box)
            shown = place.share_inside(snapshot.frame.bounds) > self._tuned.min_inside
            if shown and place.iou(self._target) < self._tuned.clear:
                return snapshot.frame, place
        return None


def _undone(motion: Affine) -> Affine:
    return np.vstack([cv2.invertAffineTransform(motion), (0, 0, 1)])
