"""Which of the tracks a user means by "the nearest", or by a point."""

import math
from collections.abc import Iterable, Mapping

from tracker_core.types.track import Track


def nearest(tracks: Iterable[Track], ranges: Mapping[int, float]) -> Track | None:
    """By range, among those that have one; or else the largest box."""
    return min(tracks, key=lambda t: (ranges.get(t.id, math.inf), -_area(t)), default=None)


def at_point(tracks: Iterable[Track], x: float, y: float) -> Track | None:
    """The smallest visible box round the point, since a larger one can be chosen elsewhere."""
    hits = (each for each in tracks if each.visible and _holds(each, x, y))
    return min(hits, key=_area, default=None)


def _area(track: Track) -> float:
    return track.box.width * track.box.height


def _holds(track: Track, x: float, y: float) -> bool:
    dx, dy = x - track.box.center[0], y - track.box.center[1]
    cos, sin = math.cos(track.angle), math.sin(track.angle)
    along, across = dx * cos - dy * sin, dx * sin + dy * cos
    return abs(along) <= track.box.width / 2 and abs(across) <= track.box.height / 2
