"""Plays saved tracks through the regions, and sums up each id."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tracker_app.formats.event_files import in_order
from tracker_app.reporting.course import Course
from tracker_app.reporting.saved import Integers
from tracker_core.regions import Analysis, RegionEvent, Regions, Travel


class Findings(NamedTuple):
    course: Course
    analysis: Analysis
    events: list[RegionEvent]
    order: Integers
    """The course's rows, by id and then by frame. A merged id's are with those it went on as."""
    starts: Integers
    """Where each id begins in `order`, and then the end."""
    ids: Integers
    travel: Mapping[int, Travel]
    stays: Mapping[int, Mapping[str, float]]
    """Each id's seconds in each zone."""

    @property
    def firsts(self) -> Integers:
        """Each id's first row."""
        return self.order[self.starts[:-1]]

    @property
    def lasts(self) -> Integers:
        return self.order[self.starts[1:] - 1]

    def paths(self) -> Iterator[tuple[int, Integers]]:
        for id, start, end in zip(self.ids.tolist(), self.starts, self.starts[1:], strict=False):
            yield id, self.order[start:end]


def findings_of(course: Course, regions: Regions) -> Findings:
    analysis, events = Analysis(regions, measure=True), list[RegionEvent]()
    travel: dict[int, Travel] = {}
    stays: defaultdict[int, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    merges: list[tuple[int, int, int]] = []

    def note(new: list[RegionEvent]) -> None:
        events.extend(new)
        for event in new:
            if event.duration is not None:
                stays[event.id][event.region] += event.duration

    for frame, time, places in course.played():
        if new := analysis.update_places(places, time, frame):
            note(new)
        for id, into in analysis.merged.items():
            merges.append((frame, id, into))
            travel.pop(id, None)
            for zone, seconds in stays.pop(id, {}).items():
                stays[into][zone] += seconds
        travel.update(analysis.travel)
    note(analysis.finish())
    for zone, visitors in analysis.visits.items():
        for id, seconds in visitors.items():
            stays[id][zone] += seconds
    owners = _owners(course, merges)
    order = np.argsort(owners, kind="stable")
    ids, starts = np.unique(owners[order], return_index=True)
    starts = np.append(starts, len(order))
    return Findings(course, analysis, in_order(events), order, starts, ids, travel, stays)


def _owners(course: Course, merges: Sequence[tuple[int, int, int]]) -> Integers:
    """The id that each row's target has in the end."""
    owners, order = course.id.copy(), np.argsort(course.id, kind="stable")
    ids, final = course.id[order], dict[int, int]()
    for frame, id, into in reversed(merges):
        rows = order[np.searchsorted(ids, id) : np.searchsorted(ids, id, "right")]
        owners[rows[course.frame[rows] < frame]] = final[id] = final.get(into, into)
    return owners
