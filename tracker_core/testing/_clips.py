"""The scenes that plugins are tried on: two textured things before a still backdrop."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image, read_only
from tracker_core.types.box import Box

WIDTH, HEIGHT = 320, 240  # px
SIDE = 64  # px of a thing: room for a few dozen keypoints
STEP = 1 / 30  # s between frames
LENGTH = 12  # frames of a walk
TINTS = ((120, 160, 235), (215, 150, 90))  # BGR; both are lighter than the backdrop, for grey


class Clip(NamedTuple):
    frames: list[Frame]
    path: Sequence[Box]
    """Where the thing to follow is, in each frame."""
    other: Sequence[Box]
    """And where the other thing is."""
    backdrop: Image

    def swapped(self) -> "Clip":
        """The very same frames, as a second target has them."""
        return self._replace(path=self.other, other=self.path)


def walk(*, grey: bool = False, writable: bool = False, seed: int = 0) -> Clip:
    """Both things move steadily, well inside the frame and apart."""
    return _filmed(
        _line(50, 40, 3, 1, LENGTH), _line(220, 150, -2, -1, LENGTH), grey, writable, seed
    )


def over_the_edges() -> list[Clip]:
    """Things that leave by opposite corners, and then things that start half outside."""
    leaving = _line(8, 8, -8, -8, LENGTH), _line(WIDTH - SIDE - 8, HEIGHT - SIDE - 8, 8, 8, LENGTH)
    clips = [_filmed(*leaving), _filmed(leaving[0][5::-1], leaving[1][5::-1])]
    return [*clips, *(clip.swapped() for clip in clips)]


def before(clip: Clip) -> list[Frame]:
    """The time that leads up to a clip, with nothing in the scene yet."""
    return [Frame(clip.backdrop, index * STEP) for index in range(LENGTH)]


def _line(x: float, y: float, dx: float, dy: float, count: int) -> list[Box]:
    return [Box(*map(float, (x + dx * i, y + dy * i, SIDE, SIDE))) for i in range(count)]


def _filmed(
    path: Sequence[Box],
    other: Sequence[Box],
    grey: bool = False,
    writable: bool = False,
    seed: int = 0,
) -> Clip:
    frames: list[Frame] = []
    for index, boxes in enumerate(zip(path, other, strict=True)):
        image = _backdrop(seed).copy()
        for which, box in enumerate(boxes):
            thing = _texture(2 * seed + which + 100, SIDE, SIDE, 2.0, TINTS[which], 50)
            move = np.array([[1, 0, box.x], [0, 1, box.y]], float)
            cv2.warpAffine(
                thing, move, (WIDTH, HEIGHT), image, cv2.INTER_NEAREST, cv2.BORDER_TRANSPARENT
            )
        image = _greyed(image) if grey else image
        time, previous = (LENGTH + index) * STEP, frames[-1] if frames else None
        frames.append(Frame(image if writable else read_only(image), time, previous))
    return Clip(
        frames, path, other, read_only(_greyed(_backdrop(seed))) if grey else _backdrop(seed)
    )


def _backdrop(seed: int) -> Image:
    return _texture(seed, WIDTH, HEIGHT, 4.0, (60, 80, 60), 15)


def _greyed(image: Image) -> Image:
    return cv2.cvtColor(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)


@functools.cache
def _texture(
    seed: int, width: int, height: int, grain: float, tint: tuple[int, int, int], contrast: float
) -> Image:
    rng = np.random.default_rng(seed)
    noise = 0.5 * rng.normal(size=(height, width, 3)) + rng.normal(size=(height, width, 1))
    blotches = cv2.GaussianBlur(noise, (0, 0), grain)
    return read_only(np.clip(blotches / blotches.std() * contrast + tint, 0, 255).astype(np.uint8))
