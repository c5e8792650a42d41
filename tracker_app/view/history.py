"""What the page shows of each target's past: its trail, its states and its thumbnail."""

import itertools
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tracker_core import State, Track
from tracker_media.drawing import TRAIL_FRAMES, color_of
from tracker_media.pixels import Image

CHANGES_KEPT = 300  # of a target's state
CLEAR = 0.98  # confidence; under it the target may be half hidden, and make a poor thumbnail
THUMBNAIL_FRAMES = 30  # between thumbnails


class Thumbnail(NamedTuple):
    image: Image
    serial: int
    frame: int


@dataclass
class _Past:
    trail: deque[tuple[int, float, float]] = field(
        default_factory=lambda: deque(maxlen=TRAIL_FRAMES)
    )
    states: deque[tuple[int, str]] = field(default_factory=lambda: deque(maxlen=CHANGES_KEPT))
    """Each with the frame on which it began."""


class History:
    def __init__(self) -> None:
        self.thumbnails: dict[int, Thumbnail] = {}
        self._serials = itertools.count(1)
        self.rewind()

    def rewind(self) -> None:
        self.first: int | None = None
        self._pasts: dict[int, _Past] = {}

    def note(self, frame: int, image: Image, tracks: Sequence[Track]) -> None:
        """A frame may be noted more than once."""
        self.first = frame if self.first is None else self.first
        pasts = {track.id: self._pasts.get(track.id) or _Past() for track in tracks}
        for gone in self._pasts.keys() - pasts.keys():
            self.thumbnails.pop(gone, None)
        self._pasts = pasts
        for track in tracks:
            past = pasts[track.id]
            if not past.states or past.states[-1][1] != track.state.value:
                past.states.append((frame, track.state.value))
            if track.state is State.LOST:
                past.trail.clear()
            elif not past.trail or past.trail[-1][0] != frame:
                past.trail.append((frame, *track.box.center))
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
        past, thumbnail = self._pasts.get(track.id) or _Past(), self.thumbnails.get(track.id)
        return {
            "id": track.id,
            "label": track.label,
            "state": track.state.value,
            "spawned": track.spawned,
            "confidence": track.confidence,
            "box": track.box,
            "angle": track.angle,
            "color": "#{2:02x}{1:02x}{0:02x}".format(*color_of(track.id)),
            "trail": [(round(x, 1), round(y, 1)) for _, x, y in past.trail],
            "states": list(past.states),
            "thumbnail": thumbnail and thumbnail.serial,
        }


def _inside(track: Track, image: Image) -> Image:
    x, y, width, height = track.box
    left, top, right, bottom = (max(round(edge), 0) for edge in (x, y, x + width, y + height))
    return image[top:bottom, left:right]
