"""A preset's speed on one thread, for a 100x100 target at 640x480."""

from time import process_time
from typing import Any

import cv2
import numpy as np

from tracker_core import Box, Tracker
from tracker_core.plugin import Image

SIZE, SIDE, FRAMES = (640, 480), 100, 150
HELD_IOU = 0.5


def frames_per_second(**tracker_arguments: Any) -> float:
    """Frames over processor time. NaN if the target was dropped, since that is no tracking."""
    cv2.setNumThreads(1)
    wall, sprite = _texture(0, SIZE, (120, 130, 120)), _texture(1, (SIDE, SIDE), (60, 80, 190))
    tracker = Tracker(threads=1, **tracker_arguments)
    seconds, held = 0.0, 0
    for index in range(FRAMES + 1):
        x, y = 100 + 2 * index, 190 + round(60 * np.sin(index / 25))
        image = wall.copy()
        image[y : y + SIDE, x : x + SIDE] = sprite
        started = process_time()
        tracks = tracker.update(image)
        if index == 0:
            tracker.add((x, y, SIDE, SIDE))
            continue
        seconds += process_time() - started
        held += tracks[0].visible and tracks[0].box.iou(Box(x, y, SIDE, SIDE)) > HELD_IOU
    return FRAMES / seconds if held >= 0.9 * FRAMES else float("nan")


def _texture(seed: int, size: tuple[int, int], tint: tuple[int, int, int]) -> Image:
    rng, shape = np.random.default_rng(seed), (size[1], size[0])
    noise = cv2.GaussianBlur(
        rng.normal(size=(*shape, 1)) + rng.normal(0, 0.5, (*shape, 3)), (0, 0), 3
    )
    return np.clip(noise / noise.std() * 40 + tint, 0, 255).astype(np.uint8)
