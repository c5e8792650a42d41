"""One target's boxes as arrays, with a row for each frame."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracker_core import Box, Track

Rows = NDArray[np.float64]
Flags = NDArray[np.bool_]

AGREED = 0.3  # IoU over which two boxes are on one thing


class Path(NamedTuple):
    boxes: Rows
    confidence: Rows
    """0 where it is not visible."""

    @classmethod
    def of(cls, tracks: Iterable[tuple[int, Track]], first: int, last: int) -> "Path":
        path = cls(np.ones((last + 1 - first, 4)), np.zeros(last + 1 - first))
        for frame, track in tracks:
            path.boxes[frame - first] = track.box
            path.confidence[frame - first] = track.confidence if track.visible else 0.0
        return path

    @property
    def visible(self) -> Flags:
        return self.confidence > 0


def centred(boxes: Rows) -> Rows:
    """The centre and the logarithms of the sides, in which boxes can be averaged."""
    return np.concatenate([boxes[..., :2] + boxes[..., 2:] / 2, np.log(boxes[..., 2:])], axis=-1)


def boxes_of(rows: Rows) -> list[Box]:
    """The inverse of `centred`."""
    sides = np.exp(rows[:, 2:])
    return [Box(*each) for each in np.hstack([rows[:, :2] - sides / 2, sides]).tolist()]


def overlaps(one: Rows, other: Rows) -> Rows:
    """The IoU of each pair of rows."""
    far = np.minimum(one[:, :2] + one[:, 2:], other[:, :2] + other[:, 2:])
    shared = (far - np.maximum(one[:, :2], other[:, :2])).clip(0).prod(axis=1)
    return shared / (one[:, 2:].prod(axis=1) + other[:, 2:].prod(axis=1) - shared)
