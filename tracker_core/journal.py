"""What a tracker knows of a frame beyond its tracks, for the passes over a whole recording."""

import dataclasses
import math
from typing import NamedTuple

from tracker_core.association.doubt import Swap
from tracker_core.identity.metric import Appearance, Likeness
from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.targets.spawned import describer_of
from tracker_core.targets.target import Target
from tracker_core.tracker import Tracker
from tracker_core.types.box import Box
from tracker_core.types.track import Track


class Looks(NamedTuple):
    """The description of a whole track."""

    key: int
    """Only those with one key can be compared."""
    row: Embeddings
    weight: float


class Entry(NamedTuple):
    tentative: list[Track]
    """Of the detected targets that have no id yet. Each has a number under 0 instead."""
    detected: dict[int, Box]
    """The box of each target's detection, by its id."""
    renamed: dict[int, int | None]
    """The ids that have ended, with the one that each goes on as; `None` if never confirmed."""
    swaps: list[Swap]
    ended: dict[int, Looks | None]
    """The detected targets that have been removed."""


class Journal:
    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._known: dict[Target, int] = {}

    def read(self) -> Entry:
        """Call it once after each frame."""
        with self._tracker._editing() as (roster, _):
            spawning = self._tracker._spawning
            tentative, before = spawning.tentative, self._known
            now = {each: each.id for each in roster.targets} | {e: -e.id for e in tentative}
            renamed: dict[int, int | None] = {}
            ended = {}
            for target, id in before.items():
                if (new := now.get(target) or spawning.absorbed.get(target)) == id:
                    continue
                if new or id < 0:
                    renamed[id] = new
                elif target.spawned and id not in roster:
                    ended[id] = _looks(target)
            self._known = now
            return Entry(
                [dataclasses.replace(each.track(), id=-each.id) for each in tentative],
                {id: each.detection.box for each, id in now.items() if each.detection},
                renamed,
                spawning.swaps,
                ended,
            )

    def remaining(self) -> dict[int, Looks | None]:
        """At the end: the detected targets that were never removed."""
        return {id: _looks(each) for each, id in self._known.items() if each.spawned and id > 0}

    def likeness(self, one: Looks, other: Looks) -> Likeness:
        """By the metric that the whole recording has taught."""
        if one.key != other.key:
            return Likeness(-math.inf, -math.inf)
        describer = describer_of(self._tracker._recipes.spawned)
        return describer.compare(one.key, Appearance(one.row), Appearance(other.row))


def _looks(target: Target) -> Looks | None:
    if not (descriptions := target.identity.descriptions):
        return None
    whole = descriptions[key := max(descriptions)].whole
    return Looks(key, whole.appearance.row, whole.weight)
