"""Where the picture moves against the scene.

A filter learns whatever is in its box, so it can stay behind on the background when its target sets
off. Background does not move. Where nothing does, this favours no place.
"""

import cv2
import numpy as np

from tracker_core.plugin import Box, Frame
from tracker_plugins.kernels.reference import Features

NOISE = 6.0  # grey levels of change that count as half a movement, in a still window
SHAKE = 2.0  # times the window's mean change, on top: flicker and parallax move everything


def movement(frame: Frame, window: Box, side: int) -> Features:
    """0 to 1 for each of `side` by `side` places in the window."""
    before = frame.crop_before(window, (side, side))
    if before is None:
        return np.zeros((side, side), np.float32)
    change = cv2.cvtColor(cv2.absdiff(frame.crop(window, (side, side)), before), cv2.COLOR_BGR2GRAY)
    return np.divide(change, change + np.float32(NOISE + SHAKE * cv2.mean(change)[0]))
