"""Feeds a detector to keepsight. It runs on every fifth frame; tracks come on all of them."""

import numpy as np
from numpy.typing import NDArray

from tracker_core import Detection, Tracker
from tracker_media.scene import grid_scene
from tracker_media.scene.stage import Shot


def detect(frame: Shot) -> NDArray[np.float64]:
    """Stands in for your detector: rows of left, top, right, bottom and score."""
    boxes = (truth.box for truth in frame.truths)
    return np.array([(x, y, x + width, y + height, 0.9) for x, y, width, height in boxes])


video = grid_scene(targets=3, size=(640, 360), frame_count=30).shots()

tracker = Tracker()
for number, frame in enumerate(video):
    detections = Detection.from_xyxy(detect(frame)) if number % 5 == 0 else None
    for track in tracker.update(frame.image, frame.time, detections):
        print(number, track.id, track.state.value, *map(round, track.box))
