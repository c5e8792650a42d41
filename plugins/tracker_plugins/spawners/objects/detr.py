"""The pinned DETR, as the ONNX graph that the model store builds."""

from collections.abc import Sequence

import numpy as np

from tracker_core.plugin import Image
from tracker_plugins.models import Network
from tracker_plugins.spawners.objects.finder import Found, corners_of, resized

SIDE = 480  # px, the shortest that it was trained on; the time grows with the square
MAX_ASPECT = 2.0  # a longer picture is shrunk further, to bound the time


class Detr:
    def __init__(self, network: Network, classes: Sequence[str], side: int) -> None:
        self._network, self.classes, self._side = network, classes, side or SIDE

    def find(self, image: Image, min_score: float) -> Found:
        height, width = image.shape[:2]
        zoom = self._side / max(min(height, width), max(height, width) / MAX_ASPECT)
        rows = self._network.run([resized(image, zoom)])[0][0, 0].astype(float)
        rows = rows[rows[:, 4:-1].max(axis=1) >= min_score]
        corners = corners_of(rows[:, :4]) * np.tile((width, height), 2)
        return Found(corners, rows[:, 4:-1].max(axis=1), rows[:, 4:-1].argmax(axis=1))
