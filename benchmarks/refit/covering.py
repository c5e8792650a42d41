"""Hides a real target twice: behind a piece of its own scene, and by painting it out.

Labelled footage has few occlusions, and the fit has to see many begin.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from benchmarks.cutaway_cases import painted_out
from tracker_app.evaluation.single.scores import ABSENT, UNLABELLED
from tracker_core import Box
from tracker_media.pixels import Image

LENGTH = 100  # frames
PASSING = range(25, 65)  # while the cover slides on, stays, and slides off
PAINTED = range(76, 90)
COVER = 1.5  # target sizes
HIDDEN, CLEAR = 0.9, 0.5  # shares of the target under the cover; between them, no label is given


def covered(frames: Sequence[Image], labels: Sequence[Box]) -> tuple[list[Image], list[Box]]:
    """The frames with the target hidden at times, and their labels."""
    images, truth, texture = list(frames), list(labels), _texture(frames[0], labels[0])
    offsets = np.interp(PASSING, np.linspace(PASSING[0], PASSING[-1], 4), (-1.25, 0, 0, 1.25))
    for index, offset in zip(PASSING, offsets, strict=True):
        label = labels[index]
        cover = label._replace(x=label.x + offset * label.width).scaled(COVER)
        images[index], share = _pasted(frames[index], texture, cover), label.share_inside(cover)
        truth[index] = ABSENT if share > HIDDEN else label if share < CLEAR else UNLABELLED
    for index in PAINTED:
        images[index], truth[index] = painted_out(frames[index], labels[index]), ABSENT
    return images, truth


def _texture(image: Image, target: Box) -> Image:
    """The corner of the picture that is furthest from the target."""
    height, width = image.shape[:2]
    x, y = target.center
    rows = slice(height // 3) if y > height / 2 else slice(-height // 3, None)
    return image[rows, slice(width // 4) if x > width / 2 else slice(-width // 4, None)]


def _pasted(image: Image, texture: Image, box: Box) -> Image:
    height, width = texture.shape[:2]
    placing = np.array([[box.width / width, 0, box.x], [0, box.height / height, box.y]])
    size, result = image.shape[1::-1], image.copy()
    cv2.warpAffine(texture, placing, size, result, borderMode=cv2.BORDER_TRANSPARENT)
    return result
