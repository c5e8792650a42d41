"""The report's tables: a row for each id, each region's totals, and counts over time."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tracker_app.formats.tables import as_text_cell, csv_line
from tracker_app.reporting.findings import Findings
from tracker_app.reporting.saved import Floats, Integers
from tracker_core import InvalidInput

Cells = Sequence[str | int | float | None]

INTERVALS = 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600  # s
USUAL_INTERVALS, MAX_INTERVALS = 200, 100_000


class Series(NamedTuple):
    """One region's counts in each interval. Without a region, of ids first and last seen."""

    region: str | None
    inward: Integers
    outward: Integers
    is_line: bool = False

    @property
    def present(self) -> Integers:
        """At each interval's end."""
        return np.cumsum(self.inward - self.outward)


def write_sheet(path: Path, rows: Iterable[Cells]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        for row in rows:
            file.write(csv_line(as_text_cell(e) if isinstance(e, str) else shown(e) for e in row))


def shown(cell: str | int | float | None) -> str:
    return "" if cell is None else f"{cell:.3f}" if isinstance(cell, float) else str(cell)


def id_rows(found: Findings) -> Iterator[Cells]:
    """The header comes first."""
    course, regions = found.course, found.analysis.regions
    zones = [each.name for each in regions.zones]
    measures = ("distance_m", "speed_mps") if regions.plane else ("distance_px", "speed_pxps")
    when = "first_frame", "last_frame", "first_time", "last_time", "frames_seen"
    yield "id", "label", *when, *measures, *(f"seconds in {name}" for name in zones)
    first, last = course.frame[found.firsts], course.frame[found.lasts]
    columns = first, last, course.time_of(first), course.time_of(last), np.diff(found.starts)
    listed = (each.tolist() for each in (found.ids, course.kind[found.lasts], *columns))
    for id, kind, *seen in zip(*listed, strict=True):
        trip, stays = found.travel.get(id), found.stays.get(id, {})
        speed = trip.distance / trip.seconds if trip and trip.seconds else None
        gone = trip.distance if trip else None
        yield id, course.labels[kind], *seen, gone, speed, *(stays.get(e, 0.0) for e in zones)


def region_rows(found: Findings) -> Iterator[Cells]:
    yield "region", "kind", "in", "out", "present", "seconds", "mean_visit"
    visits = found.analysis.visits
    for name, counts in found.analysis.counts.items():
        if name in visits:
            seconds = counts.seconds + sum(visits[name].values())
            mean = seconds / counts.inward if counts.inward else None
            yield name, "zone", counts.inward, counts.outward, counts.present, seconds, mean
        else:
            yield name, "line", counts.inward, counts.outward, None, None, None


def edges_of(times: Floats, interval: float | None) -> Floats:
    """The intervals' starts, and then the last one's end."""
    start, end = (times.min(), times.max()) if len(times) else (0.0, 0.0)
    shortest = (end - start) / USUAL_INTERVALS
    hours = 3600 * math.ceil(shortest / 3600)
    interval = interval or next((each for each in INTERVALS if each >= shortest), hours)
    if (end - start) / interval > MAX_INTERVALS:
        raise InvalidInput(f"--interval {interval:g} gives over {MAX_INTERVALS:,} intervals")
    return np.arange(start // interval, end // interval + 2) * float(interval)


def series_of(found: Findings, edges: Floats) -> list[Series]:
    def binned(times: Sequence[float] | Floats) -> Integers:
        return np.histogram(np.clip(times, edges[0], edges[-1]), edges)[0]

    course, regions = found.course, found.analysis.regions
    first, last = course.frame[found.firsts], course.frame[found.lasts]
    gone = last[last < course.frames.max(initial=0)]
    series = [Series(None, binned(course.time_of(first)), binned(course.time_of(gone)))]
    times: dict[tuple[str, str], list[float]] = {}
    for event in found.events:
        times.setdefault((event.region, event.direction), []).append(event.time)
    for region in (*regions.zones, *regions.lines):
        inward, outward = (binned(times.get((region.name, way), [])) for way in ("in", "out"))
        series.append(Series(region.name, inward, outward, region in regions.lines))
    return series


def count_rows(series: Sequence[Series], edges: Floats) -> Iterator[Cells]:
    yield "start", "end", "region", "in", "out", "present"
    present = [None if each.is_line else each.present for each in series]
    for at, (start, end) in enumerate(itertools.pairwise(edges.tolist())):
        for each, there in zip(series, present, strict=True):
            now = None if there is None else int(there[at])
            yield start, end, each.region, int(each.inward[at]), int(each.outward[at]), now
