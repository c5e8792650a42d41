"""Each row's place and each frame's time, as the analysis takes them."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracker_app.formats.track_files import SCENE
from tracker_app.reporting.saved import Floats, Integers, Saved
from tracker_core import InvalidInput
from tracker_core.regions import Place, Regions

EDGE = 0.1  # sizes within which a box is at the frame's side, as `Analysis.update` has it
CHUNK = 10_000  # rows that are Python objects at a time


class Course(NamedTuple):
    """Rows in order of frame."""

    frame: Integers
    id: Integers
    x: Floats
    y: Floats
    size: Floats
    at_edge: NDArray[np.bool_]
    kind: NDArray[np.intc]
    labels: Sequence[str | None]
    frames: Integers
    """The frames to play, with enough of the empty ones for the analysis to see each gap."""
    times: Floats

    def time_of(self, frames: Integers) -> Floats:
        return self.times[np.searchsorted(self.frames, frames)]

    def played(self) -> Iterator[tuple[int, float, list[Place]]]:
        counts = np.diff(np.searchsorted(self.frame, self.frames, "right"), prepend=0)
        labels = np.array(self.labels, object)[self.kind]
        rows = _rows(self.id, labels, self.x, self.y, self.size, self.at_edge)
        places = map(tuple.__new__, itertools.repeat(Place), rows)
        for frame, time, count in _rows(self.frames, self.times, counts):
            yield frame, time, [*itertools.islice(places, count)]  # type: ignore[list-item]


def _rows(*columns: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
    return itertools.chain.from_iterable(
        zip(*(each[start : start + CHUNK].tolist() for each in columns), strict=True)
        for start in range(0, len(columns[0]), CHUNK)
    )


def extent(saved: Saved) -> tuple[float, float]:
    """How far the boxes reach, to the right and down."""
    n = saved.numbers
    return (n["x"] + n["width"]).max(initial=1), (n["y"] + n["height"]).max(initial=1)


def course_of(
    saved: Saved, regions: Regions, size: tuple[float, float], rate: float, end: int | None
) -> Course:
    """`rate` is for a file without times. `end` is the last frame, if not that of the last row."""
    if regions.ignore:
        saved = _without_ignored(saved, regions)
    if end:
        saved = saved.only(saved.numbers["frame"] <= end)
    n = saved.numbers
    x, y, width, height = n["x"], n["y"], n["width"], n["height"]
    sizes = np.sqrt(width * height)
    if "angle" in n:
        angle = np.nan_to_num(n["angle"])
        upright = abs(height * np.cos(angle)) + abs(width * np.sin(angle))
        y, height = y + (height - upright) / 2, upright
    near = EDGE * sizes
    inside = (near < x) & (x < size[0] - width - near) & (near < y) & (y < size[1] - height - near)
    place = [x + width / 2, y + height * (1.0 if regions.anchor == "foot" else 0.5), sizes]
    if regions.moving_camera and len(x):
        if not all(name in n and np.isfinite(n[name]).all() for name in SCENE):
            needed = f"the columns {', '.join(SCENE)}, which `track --moving-camera` writes"
            raise InvalidInput(f"--moving-camera needs {needed}")
        place = [n[name] for name in SCENE]
    frame, id = n["frame"].astype(np.int64), n["id"].astype(np.int64)
    clock = _clock(saved, rate, end)
    return Course(
        frame, id, place[0], place[1], place[2], ~inside, saved.kinds, saved.labels, *clock
    )


def _clock(saved: Saved, rate: float, end: int | None) -> tuple[Integers, Floats]:
    known, times = saved.frames, saved.times
    if not len(known):
        return known, np.zeros(0)
    last = end or known[-1]
    ends = np.append(known, last)
    gaps = np.flatnonzero(np.diff(ends) > 1)
    frames = np.unique(
        np.concatenate([ends, ends[gaps] + 1, ends[gaps + 1] - 1, ends[gaps + 1] - 2])
    )
    frames = frames[frames <= last]
    if times is None:
        return frames, (frames - 1) / rate
    step = (times[-1] - times[0]) / (known[-1] - known[0]) if len(known) > 1 else 1 / rate
    return frames, np.interp(frames, known, times) + np.maximum(frames - known[-1], 0) * step


def _without_ignored(saved: Saved, regions: Regions) -> Saved:
    """A target whose centre never leaves the regions to ignore would not have started."""
    n = saved.numbers
    x, y = n["x"] + n["width"] / 2, n["y"] + n["height"] / 2
    ignored = np.zeros(len(x), bool)
    for points in regions.ignore:
        inside = np.zeros(len(x), bool)
        for (ax, ay), (bx, by) in itertools.pairwise((*points, points[0])):
            if ay != by:
                inside ^= ((ay > y) != (by > y)) & (x < ax + (y - ay) * (bx - ax) / (by - ay))
        ignored |= inside
    return saved.only(np.isin(n["id"], n["id"][~ignored]))
