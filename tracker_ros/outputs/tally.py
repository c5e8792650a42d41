"""The events and the counts of one set of regions, which may be replaced while frames come."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from tracker_core.regions import Analysis, Counts, Line, RegionEvent, Regions, Zone


class Total(NamedTuple):
    """One zone or line, after the frame of that time."""

    region: Zone | Line
    time: float
    counts: Counts
    visits: dict[int, float]


class Tally:
    """Any thread may call it."""

    def __init__(self, report: Callable[[RegionEvent], None]) -> None:
        self.analysis: Analysis | None = None
        self._report, self._lock = report, threading.Lock()
        self._size: tuple[int, int] | None = None
        self._time: float | None = None

    def use(self, regions: Regions, size: tuple[int, int] | None = None) -> None:
        """The counts start again, unless only the regions to ignore are new."""
        with self._lock:
            old = self.analysis
            if (
                old
                and size == self._size
                and replace(old.regions, ignore=regions.ignore) == regions
            ):
                old.regions = regions
            else:
                self._begin(regions, size)

    def start_over(self) -> None:
        with self._lock:
            if self.analysis:
                self._begin(self.analysis.regions, self._size)

    def advance(self, time: float, step: Callable[[Analysis], Iterable[RegionEvent]]) -> None:
        """`step` gives the analysis a frame. It is not called without a zone or a line."""
        with self._lock:
            if self.analysis and (self.analysis.regions.zones or self.analysis.regions.lines):
                self._time = time
                for event in step(self.analysis):
                    self._report(event)

    def totals(self) -> list[Total]:
        """There are none before the first frame, since nothing is known of the regions yet."""
        with self._lock:
            if self.analysis is None or self._time is None:
                return []
            regions, counts = self.analysis.regions, self.analysis.counts
            visits = self.analysis.visits
            shapes: list[Zone | Line] = [*regions.zones, *regions.lines]
            return [Total(e, self._time, counts[e.name], visits.get(e.name, {})) for e in shapes]

    def _begin(self, regions: Regions, size: tuple[int, int] | None) -> None:
        """Open visits end first, so that each `entered` has its `left`."""
        if self.analysis and self._time is not None:
            for event in [*self.analysis.update_places([], self._time), *self.analysis.finish()]:
                self._report(event)
        wanted = regions.zones or regions.lines or regions.ignore
        self.analysis = Analysis(regions, size) if wanted else None
        self._size, self._time = size, None
