"""Where a target was in the recent frames, for answers that come late."""

from bisect import bisect_left
from collections import deque
from typing import NamedTuple

from tracker_core.types.box import Box
from tracker_core.types.track import State


class Place(NamedTuple):
    """Where a target was in one frame."""

    time: float
    box: Box
    state: State
    variance: float  # px², of the centre


class Trail:
    """It holds plain numbers, which Python's garbage collector need not visit in a crowd."""

    def __init__(self, length: int) -> None:
        self._rows: deque[tuple[float, float, float, float, float, str, float]] = deque(
            maxlen=length
        )

    def __bool__(self) -> bool:
        return bool(self._rows)

    def add(self, time: float, box: Box, state: State, variance: float) -> None:
        """In place of any that it has for this time."""
        if self._rows and self._rows[-1][0] == time:
            self._rows.pop()
        self._rows.append((time, *box, state._value_, variance))

    def nearest(self, time: float) -> Place:
        rows = self._rows
        after = bisect_left(rows, (time,), hi=len(rows) - 1)
        before = max(after - 1, 0)
        return self._place(after if time - rows[before][0] > rows[after][0] - time else before)

    def before(self, time: float) -> Place | None:
        index = bisect_left(self._rows, (time,))
        return self._place(index - 1) if index else None

    def clear(self) -> None:
        self._rows.clear()

    def _place(self, index: int) -> Place:
        time, x, y, width, height, state, variance = self._rows[index]
        return Place(time, Box(x, y, width, height), State(state), variance)
