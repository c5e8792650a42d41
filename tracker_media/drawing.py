"""Draws tracks on frames: masks, boxes, label chips and trails."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from tracker_core import Mask, State, Track
from tracker_core.host import Levels
from tracker_media.masks import polygons
from tracker_media.pixels import Image, copy_as_bgr8
from tracker_media.shapes import Color, Points, chip, dashes, fading_line, stroke

# BGR. All are light, so that dark text reads on each, and none is a state's green, amber or red.
PALETTE: tuple[Color, ...] = (
    (255, 160, 140),
    (255, 225, 100),
    (240, 140, 255),
    (90, 250, 220),
    (255, 150, 195),
    (245, 245, 245),
    (255, 180, 70),
)
DARK: Color = (38, 28, 24)
TRAIL_FRAMES = 45
TINT = 0.35  # the share of a target's colour in its mask


class Annotator:
    """Draws each frame's tracks, and remembers where they have been.

    A tracked target has a solid box and an occluded one a dashed box. A lost target's position
    is unknown, so it has no box, and is listed in the corner.
    """

    def __init__(self) -> None:
        self._trails: dict[int, deque[tuple[float, float]]] = {}
        self._levels = Levels()

    def draw(self, image: Image, tracks: Sequence[Track]) -> Image:
        """An annotated 8-bit BGR copy of `image`."""
        picture = copy_as_bgr8(image, self._levels)
        scale = max(min(picture.shape[:2]) / 720, 0.7)
        thickness, chip_height = round(2 * scale), round(24 * scale)
        placed = [track for track in tracks if track.state != State.LOST]
        lost = [track for track in tracks if track.state == State.LOST]

        self._extend_trails(placed)
        for track in placed:
            if track.mask:
                _tint(picture, track.mask, color_of(track.id))
        for track in placed:
            fading_line(picture, np.array(self._trails[track.id]), color_of(track.id), thickness)
        for track in placed:
            outline = _outline(track)
            paths = [outline] if track.visible else dashes(outline, 7 * scale)
            stroke(picture, paths, color_of(track.id), thickness)
        for track in placed:
            left, top = _outline(track).min(axis=0)
            _label(picture, track, (left - 1, top - chip_height - 3 * thickness), chip_height)
        for row, track in enumerate(lost):
            _label(picture, track, (chip_height / 2, chip_height * (0.5 + 1.25 * row)), chip_height)
        return picture

    def _extend_trails(self, tracks: Sequence[Track]) -> None:
        self._trails = {
            track.id: self._trails.get(track.id, deque(maxlen=TRAIL_FRAMES)) for track in tracks
        }
        for track in tracks:
            self._trails[track.id].append(track.box.center)


def color_of(id: int) -> Color:
    return PALETTE[id % len(PALETTE)]


def _tint(picture: Image, mask: Mask, color: Color) -> None:
    size = picture.shape[1::-1]
    rows, columns, inside = mask.within(*size)
    part = picture[rows, columns]
    part[inside] = part[inside] * (1 - TINT) + np.multiply(color, TINT)
    stroke(picture, [np.vstack([each, each[:1]]) - 0.5 for each in polygons(mask, size)], color, 1)


def _outline(track: Track) -> Points:
    """The closed path round the box, turned counter-clockwise on screen (where y points down)."""
    cos, sin = math.cos(track.angle), math.sin(track.angle)
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    offsets = corners * (track.box.width / 2, track.box.height / 2)
    # OpenCV puts whole coordinates at pixel centres; a box has them at pixel corners.
    return offsets @ np.array([[cos, -sin], [sin, cos]]) + track.box.center - 0.5


def _label(picture: Image, track: Track, corner: tuple[float, float], height: int) -> None:
    name = f"{track.id} {track.label}" if track.label else str(track.id)
    if track.visible:
        chip(picture, name, corner, height, fill=color_of(track.id), ink=DARK)
    else:
        chip(
            picture,
            f"{name}: {track.state.value}",
            corner,
            height,
            fill=DARK,
            ink=color_of(track.id),
        )
