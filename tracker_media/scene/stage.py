"""Composes moving sprites over a backdrop, and measures how much of each one shows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core import Box
from tracker_media.pixels import Image
from tracker_media.sources import TimedImage


class Truth(NamedTuple):
    """Where an object really is, and the share of it, 0 to 1, that is in frame and uncovered."""

    label: str
    box: Box
    visible_share: float


class Shot(NamedTuple):
    """One frame, its time in seconds, and the truth of every actor."""

    image: Image
    time: float
    truths: tuple[Truth, ...]


@dataclass(frozen=True)
class Actor:
    """A moving object."""

    label: str
    role: str  # what it does, in a few words
    sprite: Image  # float32 BGRA, premultiplied: colour 0 to 255, alpha 0 to 1
    path: Callable[[float], Box]  # its box on the backdrop at a time


@dataclass(frozen=True)
class Scene:
    """A camera panning over a backdrop with actors on it. It is a `Source` too."""

    size: tuple[int, int]  # of a frame: width, height
    backdrop: Image  # 8-bit BGR, wider than a frame
    cover: Image  # 8-bit mask of the parts of the backdrop that stand in front of the actors
    pan: Callable[[float], float]  # the backdrop's column at the frame's left edge, at a time
    actors: tuple[Actor, ...]  # from far to near
    frame_count: int
    frame_rate: float = 30.0

    def __iter__(self) -> Iterator[TimedImage]:
        return (TimedImage(shot.image, shot.time) for shot in self.shots())

    def shots(self) -> Iterator[Shot]:
        """Every frame, with its truth."""
        return map(self.shot, range(self.frame_count))

    def shot(self, index: int) -> Shot:
        """One frame, with its truth."""
        time = index / self.frame_rate
        pan = self.pan(time)
        image, cover = (_crop(layer, pan, self.size[0]) for layer in (self.backdrop, self.cover))
        boxes = [actor.path(time) for actor in self.actors]
        boxes = [box._replace(x=box.x - pan) for box in boxes]
        patches = [
            _place(actor.sprite, box, self.size)
            for actor, box in zip(self.actors, boxes, strict=True)
        ]

        for region, patch, _ in patches:
            seen = patch * (1 - cover[region][..., None] / np.float32(255))
            image[region] = image[region] * (1 - seen[..., 3:]) + seen[..., :3] + 0.5

        truths = []
        for actor, box, (region, patch, area) in reversed(
            list(zip(self.actors, boxes, patches, strict=True))
        ):
            seen = patch[..., 3] * (1 - cover[region] / np.float32(255))
            cover[region] += (255 * seen).astype(np.uint8)
            truths.append(Truth(actor.label, box, min(float(seen.sum()) / area, 1.0)))
        return Shot(image, time, tuple(reversed(truths)))


class _Patch(NamedTuple):
    region: tuple[slice, slice]  # of the frame
    pixels: Image
    area: float  # of the whole sprite, in frame or not


def _crop(layer: Image, left: float, width: int) -> Image:
    column, fraction = int(left), left % 1
    here, beside = layer[:, column : column + width], layer[:, column + 1 : column + 1 + width]
    return cv2.addWeighted(here, 1 - fraction, beside, fraction, 0)


def _place(sprite: Image, box: Box, size: tuple[int, int]) -> _Patch:
    """Resample a sprite to its box, to a fraction of a pixel, and clip it to the frame."""
    left, top = int(np.floor(box.x)), int(np.floor(box.y))
    width, height = int(box.width) + 2, int(box.height) + 2
    scale_x, scale_y = box.width / sprite.shape[1], box.height / sprite.shape[0]
    to_patch = np.array(
        [
            [scale_x, 0, box.x - left + (scale_x - 1) / 2],
            [0, scale_y, box.y - top + (scale_y - 1) / 2],
        ]
    )
    pixels = cv2.warpAffine(sprite, to_patch, (width, height))
    x0, x1 = np.clip((left, left + width), 0, size[0])
    y0, y1 = np.clip((top, top + height), 0, size[1])
    inside = pixels[max(y0 - top, 0) :, max(x0 - left, 0) :][: y1 - y0, : x1 - x0]
    return _Patch((slice(y0, y1), slice(x0, x1)), inside, float(pixels[..., 3].sum()))
