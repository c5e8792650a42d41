"""Counts visits and crossings, through short occlusions and merged ids."""

import math
from collections.abc import Mapping, Sequence

from tracker_core.regions.borders import Border, Moment, Standing, in_view
from tracker_core.regions.events import Counts, RegionEvent
from tracker_core.regions.places import MEMORY, Place

MERGE_WAIT = 4.0  # s in which the tracker may find a new target to be an old one
REACH = 3.0  # sizes from an unseen visitor within which a new target may be that visitor


class Counter:
    def __init__(self, borders: Sequence[Border], patience: float) -> None:
        self._borders, self._patience = borders, patience
        self.counts = {each.name: Counts() for each in borders}
        self._seen: dict[int, Standing] = {}
        self._hidden: dict[int, Standing] = {}
        self._away: dict[int, Standing] = {}
        """Unseen for so long that their visits have ended, oldest first."""
        self._events: list[RegionEvent] = []

    def update(
        self, places: Mapping[int, Place], now: Moment, merged: Mapping[int, int]
    ) -> list[RegionEvent]:
        for id, into in merged.items():
            self._merge(id, places[into])
        if self._seen.keys() != places.keys():
            self._hidden.update(
                (id, self._seen.pop(id)) for id in sorted(self._seen.keys() - places)
            )
        self._forget(now.time)
        seen, unannounced, hypot = self._seen, [], math.hypot
        for id, place in places.items():
            standing = seen.get(id) or self._admit(place, now)
            before, standing.place, standing.seen = standing.place, place, now
            standing.gone += hypot(place[2] - before[2], place[3] - before[3])
            if standing.gone >= standing.next_look:
                standing.look(before)
            for border, visit in standing.visits.items():
                if not visit.announced:
                    unannounced.append((standing, border))
        awaited = self._announce(unannounced, now.time)
        for id, standing in [*self._hidden.items()]:
            if now.time - standing.seen.time > self._patience and standing not in awaited:
                standing.end_visits()
                standing.settle_crossings()
                self._away[id] = self._hidden.pop(id)
        return self._taken()

    def finish(self) -> list[RegionEvent]:
        """Those that are in a zone and in sight stay there."""
        for standing in self._hidden.values():
            standing.end_visits()
        for standing in (*self._hidden.values(), *self._seen.values()):
            standing.settle_crossings()
            for border in standing.visits:
                standing.announce(border)
        return self._taken()

    def visits(self) -> dict[str, dict[int, float]]:
        open_visits: dict[str, dict[int, float]] = {e.name: {} for e in self._borders if e.is_zone}
        for id, standing in (self._seen | self._hidden).items():
            for border, visit in standing.visits.items():
                if visit.announced:
                    open_visits[border.name][id] = standing.seen.time - visit.since.time
        return open_visits

    def _admit(self, place: Place, now: Moment) -> Standing:
        standing = self._hidden.pop(place.id, None) or self._away.pop(place.id, None)
        if standing and not in_view(standing.place, place):
            standing.end_visits()
            standing.settle_crossings()
            standing = None
        self._seen[place.id] = standing or Standing(place, now, self._borders, self._count)
        return self._seen[place.id]

    def _announce(self, visits: Sequence[tuple[Standing, Border]], time: float) -> set[Standing]:
        """A target that starts in a zone waits, if it may be a hidden visitor. It returns those."""
        awaited: set[Standing] = set()
        for young, border in visits:
            start = young.first_place
            candidates = {
                old
                for old in self._hidden.values()
                if border in old.visits
                and old.seen < young.born
                and math.dist(old.place[2:4], start[2:4]) < REACH * start.size
            }
            if candidates and time - young.born.time < MERGE_WAIT:
                awaited |= candidates
            else:
                young.announce(border)
        return awaited

    def _merge(self, id: int, into: Place) -> None:
        young = self._seen[into.id] = self._seen.pop(id)
        young.place = young.place._replace(id=into.id)
        if old := self._hidden.pop(into.id, None) or self._away.pop(into.id, None):
            young.continue_from(old)

    def _forget(self, time: float) -> None:
        while self._away and self._away[id := next(iter(self._away))].seen.time < time - MEMORY:
            del self._away[id]

    def _count(self, event: RegionEvent) -> None:
        old, inward = self.counts[event.region], event.direction == "in"
        seconds = old.seconds + (event.duration or 0.0)
        self.counts[event.region] = Counts(old.inward + inward, old.outward + (not inward), seconds)
        self._events.append(event)

    def _taken(self) -> list[RegionEvent]:
        events, self._events = self._events, []
        return events
