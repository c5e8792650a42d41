"""Tells watchers when a target starts, is lost, is found, is merged or is removed."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from tracker_core.types.errors import one_line
from tracker_core.types.track import Track

log = logging.getLogger(__name__)

EventKind = Literal["started", "lost", "found", "merged", "removed"]


@dataclass(frozen=True)
class Event:
    kind: EventKind
    track: Track
    time: float | None
    """The last frame's time; `None` before the first."""
    into: int | None = None
    """For `merged`: the id that goes on. `track` is the one that ends, and `removed` follows."""


Watcher = Callable[[Event], object]


def announce(event: Event, watchers: Iterable[Watcher]) -> None:
    for watcher in watchers:
        try:
            watcher(event)
        except Exception as error:
            log.error(
                "a watcher failed on target %d being %s: %s",
                *(event.track.id, event.kind, one_line(error)),
                exc_info=log.isEnabledFor(logging.DEBUG),
            )
