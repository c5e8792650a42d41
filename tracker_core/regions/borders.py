"""One target's standing towards each zone and line.

A passage over a border is pending until the target is clear of it, so jitter counts nothing. A
region is looked at again only when the target has gone as far as its border was.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tracker_core.regions.events import RegionEvent
from tracker_core.regions.places import Place
from tracker_core.types.polygon import Outline, Points, turn

MARGIN = 0.2  # sizes beyond a border from which a passage counts
NEARER, DWELL = 0.4, 1.0  # share of that which is enough, after so many seconds on the new side


class Moment(NamedTuple):
    time: float
    frame: int


class Border(Outline):
    def __init__(self, name: str, points: Points) -> None:
        super().__init__(points)
        self.name, self.is_zone = name, len(points) > 2
        self.max_margin = self.thickness / 2 if self.is_zone else math.inf

    def crossing(self, before: Place, after: Place) -> int:
        """For a line: 1 if the step goes over it inwards, -1 outwards, and otherwise 0."""
        (start, end), old, new = self.points, before[2:4], after[2:4]
        way = int(turn(start, end, new) > 0) - int(turn(start, end, old) > 0)
        return way if way and turn(old, new, start) * turn(old, new, end) <= 0 else 0


@dataclass
class Passage:
    at: Moment
    way: int
    near_enough: bool = False
    """To count, if the target is not seen again."""


@dataclass
class Visit:
    since: Moment
    announced: bool = False


class Standing:
    def __init__(
        self,
        place: Place,
        now: Moment,
        borders: Sequence[Border],
        report: Callable[[RegionEvent], None],
    ) -> None:
        self.place = self.first_place = place
        self.seen = self.born = now
        self.visits: dict[Border, Visit] = {}
        self.gone = self.next_look = 0.0
        """The length of its path so far, and that at which it could be at a border."""
        self._due, self._report = dict.fromkeys(borders, 0.0), report
        self._pending: dict[Border, Passage] = {}
        self._began_on = {each for each in borders if not each.is_zone}
        """The lines that it has never been clear of. It came from neither side of them."""

    def look(self, before: Place) -> None:
        """After it has moved from there."""
        gone, due = self.gone, self._due
        for border, limit in due.items():
            if limit <= gone:
                due[border] = gone + self._clearance(border, before)
        self.next_look = min(due.values())

    def announce(self, border: Border) -> None:
        if not (visit := self.visits[border]).announced:
            visit.announced = True
            self._say(border, visit.since, 1)

    def leave(self, border: Border, at: Moment) -> None:
        self.announce(border)
        self._say(border, at, -1, at.time - self.visits.pop(border).since.time)

    def end_visits(self, but: Iterable[Border] = ()) -> None:
        """It has been unseen for too long, so it left when it was last seen."""
        for border in [each for each in self.visits if each not in but]:
            self.leave(border, self._pending.get(border, Passage(self.seen, -1)).at)
        self._pending = {k: v for k, v in self._pending.items() if not k.is_zone}
        self._look_again()

    def settle_crossings(self) -> None:
        for border, passage in [*self._pending.items()]:
            if not border.is_zone and passage.near_enough:
                self._confirm(border)

    def continue_from(self, old: "Standing") -> None:
        """It has proved to be the old target, so their visits are one, and the gap is a step."""
        for border, passage in old._pending.items():
            if border.is_zone and passage.way > 0 and passage.near_enough:
                old.visits[border] = Visit(passage.at)
        for border, visit in [*old.visits.items()]:
            own = self.visits.get(border) or self._pending.get(border)
            if own and not (isinstance(own, Visit) and own.announced):
                self.visits[border] = visit
                self._pending.pop(border, None)
            else:
                old.leave(border, self.born)
        for border in (each for each in self._due if not each.is_zone):
            earlier = old._pending.get(border)
            way = border.crossing(old.place, self.first_place) * in_view(
                old.place, self.first_place
            )
            self._pass(border, way + (earlier.way if earlier else 0), self.born)
        self._began_on, self.born, self.first_place = old._began_on, old.born, old.first_place
        self._look_again()

    def _look_again(self) -> None:
        self._due, self.next_look = dict.fromkeys(self._due, 0.0), 0.0

    def _clearance(self, border: Border, before: Place) -> float:
        place, pending = self.place, self._pending
        distance = abs(depth := border.depth(place.x, place.y))
        if not border.is_zone:
            self._pass(border, border.crossing(before, place), self.seen)
        elif (inside := depth >= 0) == (border in self.visits):
            pending.pop(border, None)
        elif border not in pending:
            pending[border] = Passage(self.seen, 1 if inside else -1)
        if (passage := pending.get(border)) is None and border not in self._began_on:
            return distance
        margin = min(MARGIN * place.size, border.max_margin)
        if passage:
            passage.near_enough = distance > NEARER * margin
            if distance > margin or (passage.near_enough and self.seen[0] - passage.at[0] >= DWELL):
                self._confirm(border)
        if distance > margin:
            self._began_on.discard(border)
        return 0.0

    def _pass(self, border: Border, way: int, at: Moment) -> None:
        if way:
            earlier = self._pending.pop(border, None)
            if not (earlier and earlier.way * way < 0):
                self._pending[border] = Passage(at, way)

    def _confirm(self, border: Border) -> None:
        passage = self._pending.pop(border)
        if not border.is_zone:
            if border not in self._began_on:
                self._say(border, passage.at, passage.way)
        elif passage.way < 0:
            self.leave(border, passage.at)
        else:
            self.visits[border] = Visit(passage.at)
            if passage.at != self.born:  # the counter first asks whether it may be an old visitor
                self.announce(border)

    def _say(self, border: Border, at: Moment, way: int, duration: float | None = None) -> None:
        self._report(
            RegionEvent(
                "crossed" if not border.is_zone else "entered" if way > 0 else "left",
                border.name,
                self.place.id,
                self.place.label,
                at.frame,
                at.time,
                "in" if way > 0 else "out",
                duration,
            )
        )


def in_view(before: Place, after: Place) -> bool:
    """Whether an unseen target went through the picture, and not round it."""
    return not (before.at_edge and after.at_edge) or math.dist(before[2:4], after[2:4]) < after.size
