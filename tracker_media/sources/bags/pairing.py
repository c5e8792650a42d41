"""Finds the message on one topic that is nearest in stamp to each frame of another."""

from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from tracker_media.sources.bags.topics import NANOSECONDS, Message
from tracker_media.sources.clock import MAX_STEP_BACK

REACH = 3  # messages held on each side of a frame, which allows for some out of order
SAME_CLOCK = round(MAX_STEP_BACK * NANOSECONDS)


class _Stamped(NamedTuple):
    stamp: int
    recorded: int
    content: Any


class Match(NamedTuple):
    """A message, and how many seconds it lies from the frame."""

    content: Any
    gap: float


class Pairing:
    """Reads a topic once, alongside the frames, and holds only a few of its messages."""

    def __init__(self, messages: Iterable[Message]) -> None:
        self._unread = (_stamped(each) for each in messages if each.stamp is not None)
        self._before: deque[_Stamped] = deque(maxlen=REACH)
        self._after: deque[_Stamped] = deque()
        self._last_stamp: int | None = None

    def nearest(self, message: Message) -> Match | None:
        """Frames must be given in their order. `None` if the topic has no readable message."""
        frame = _stamped(message)
        while self._fill() and _precedes(self._after[0], frame):
            self._before.append(self._after.popleft())
        # A stamp that stands still, as an unset one does, tells nothing by itself.
        stuck, self._last_stamp = frame.stamp == self._last_stamp, frame.stamp

        def gaps(other: _Stamped) -> tuple[int, int]:
            stamp, recorded = abs(other.stamp - frame.stamp), abs(other.recorded - frame.recorded)
            return max(stamp, recorded) if stuck else stamp, recorded

        best = min([*self._before, *self._after], key=gaps, default=None)
        return Match(best.content, gaps(best)[0] / NANOSECONDS) if best else None

    def _fill(self) -> bool:
        while len(self._after) < REACH and (message := next(self._unread, None)):
            self._after.append(message)
        return bool(self._after)


def _stamped(message: Message) -> _Stamped:
    return _Stamped(message.stamp or 0, message.recorded, message.content)


def _precedes(one: _Stamped, other: _Stamped) -> bool:
    """Stamps far apart may lie on two sides of a jump of the clock, so the recorder decides."""
    if abs(one.stamp - other.stamp) > SAME_CLOCK:
        return one.recorded <= other.recorded
    return (one.stamp, one.recorded) <= (other.stamp, other.recorded)
