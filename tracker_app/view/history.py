"""What the page shows of each target's past: its trail and its thumbnail."""

import itertools
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from tracker_core import State, Track
from tracker_media.drawing import TRAIL_FRAMES, color_of
from tracker_media.masks import polygons
from tracker_media.pixels import Image

CLEAR = 0.98  # confidence; under it the target may be half hidden, and make a poor thumbnail
THUMBNAIL_FRAMES = 30  # between thumbnails


class Thumbnail(NamedTuple):
    image: Image
    serial: int
    frame: int


Trail = deque[tuple[int, float, float]]


class History:
    def __init__(self) -> None:
        self.thumbnails: dict[int, Thumbnail] = {}
        self._serials = itertools.count(1)
        self._trails: dict[int, Trail] = {}

    def note(self, frame: int, image: Image, tracks: Sequence[Track]) -> None:
        """Frames may come in any order, and more than once."""
        trails = {t.id: self._trails.get(t.id) or deque(maxlen=TRAIL_FRAMES) for t in tracks}
        for gone in self._trails.keys() - trails.keys():
            self.thumbnails.pop(gone, None)
        self._trails = trails
        for track in tracks:
            trail = trails[track.id]
            while trail and trail[-1][0] >= frame:
                trail.pop()
            if track.state is State.LOST or (trail and trail[-1][0] < frame - 1):
                trail.clear()
            if track.state is not State.LOST:
                trail.append((frame, *track.box.center))
            old = self.thumbnails.get(track.id)
            due = not old or (
                abs(frame - old.frame) >= THUMBNAIL_FRAMES and track.confidence > CLEAR
            )
            if track.visible and due:
                self.picture(track.id, _inside(track, image), frame)

    def picture(self, id: int, image: Image, frame: int = -THUMBNAIL_FRAMES) -> None:
        if image.size:
            self.thumbnails[id] = Thumbnail(image.copy(), next(self._serials), frame)

    def describe(self, track: Track) -> dict[str, Any]:
        trail, thumbnail = self._trails.get(track.id, ()), self.thumbnails.get(track.id)
        return {
            "id": track.id,
            "label": track.label,
            "state": track.state.value,
            "spawned": track.spawned,
            "confidence": track.confidence,
            "box": track.box,
            "angle": track.angle,
            "outline": [each.tolist() for each in polygons(track.mask)] if track.mask else [],
            "color": css_color(track.id),
            "trail": [(round(x, 1), round(y, 1)) for _, x, y in trail],
            "thumbnail": thumbnail and thumbnail.serial,
        }


def css_color(id: int) -> str:
    return "#{2:02x}{1:02x}{0:02x}".format(*color_of(id))


def _inside(track: Track, image: Image) -> Image:
    x, y, width, height = track.box
    left, top, right, bottom = (max(round(edge), 0) for edge in (x, y, x + width, y + height))
    return image[top:bottom, left:right]
