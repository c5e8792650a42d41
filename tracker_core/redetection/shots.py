"""Measures whether the picture has cut to another scene since a target was last seen."""

import cv2
import numpy as np

from tracker_core.imaging.frame import Frame

BINS, SAMPLES = 6, 48  # for each colour channel; and pixels along the frame's shorter side
SAME_SCENE = 0.4  # distance between histograms that another view of one scene reaches


class ShotChange:
    def __init__(self) -> None:
        self.amount = 0.0
        """From 0 to 1. A camera that travels makes none, and a cut back to the scene undoes it."""
        self._frame: Frame | None = None
        self._before: Frame | None = None
        self._seen: np.ndarray | None = None
        self._jump = 0.0

    @property
    def happened(self) -> bool:
        """Unlike `amount`, this covers the very first frame after the target was seen."""
        if self._before and self._frame:
            return _distance(_colours(self._before), _colours(self._frame)) > SAME_SCENE
        return self.amount > 0

    def turn_to(self, frame: Frame, was_visible: bool) -> None:
        last, self._frame = self._frame, frame
        if was_visible or last is None:
            self._before, self._seen, self.amount = last, None, 0.0
            return
        if self._before:
            self._seen, self._before = _colours(self._before), None
            self._jump = _distance(self._seen, _colours(last))
        if self._seen is not None:
            self._jump = max(self._jump, _distance(_colours(last), _colours(frame)))
            change = min(self._jump, _distance(self._seen, _colours(frame)))
            self.amount = max(change - SAME_SCENE, 0.0) / (1 - SAME_SCENE)


def _colours(frame: Frame) -> np.ndarray:
    def histogram() -> np.ndarray:
        step = max(min(frame.image.shape[:2]) // SAMPLES, 1)
        pixels = np.ascontiguousarray(frame.image[::step, ::step])
        return cv2.calcHist([pixels], [0, 1, 2], None, [BINS] * 3, [0, 256] * 3).ravel()

    return frame.shared("colour histogram", histogram)


def _distance(one: np.ndarray, other: np.ndarray) -> float:
    return cv2.compareHist(one, other, cv2.HISTCMP_BHATTACHARYYA)
