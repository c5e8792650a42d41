"""A stretch of footage, whose frames keep the numbers and times that they have in the whole."""

import math
import re
from collections.abc import Generator, Iterator
from typing import NamedTuple

from tracker_core import InvalidInput
from tracker_media.sources.contract import Source, TimedImage

__all__ = ["Excerpt"]

TIME_SLACK = 1e-6  # s; times are printed to six decimals, and one copied from there must match
FRAME_NUMBER = re.compile(r"[0-9]{1,12}")
SECONDS = re.compile(r"([0-9]{1,12}(?:[.,][0-9]*)?|[.,][0-9]+) ?s")


class _Position(NamedTuple):
    value: float
    in_seconds: bool

    def __str__(self) -> str:
        return f"{self.value:g} s" if self.in_seconds else f"frame {self.value:.0f}"

    def lead_of(self, number: int, frame: TimedImage) -> float:
        """Negative for a frame before this position, 0 on it, and positive after it."""
        lead = (frame.time if self.in_seconds else number) - self.value
        return lead if abs(lead) > TIME_SLACK else 0.0


class Excerpt:
    """The frames of `source` from `start` to `end`, both included. It is a `Source` too.

    Each is a frame's number from 1, such as `120`, or seconds as text, such as `"4.5s"`.
    Earlier frames are decoded and dropped, since seeking by number is not exact in every codec.
    """

    def __init__(
        self, source: Source, start: int | str | None = None, end: int | str | None = None
    ) -> None:
        self._source = source
        self._start = _Position(1, False) if start is None else _position(start, "start")
        self._end = None if end is None else _position(end, "end")
        alike = self._end and self._end.in_seconds == self._start.in_seconds
        if self._end and alike and self._end.value < self._start.value:
            raise InvalidInput(f"the end, {self._end}, is before the start, {self._start}")

    @property
    def frame_rate(self) -> float:
        """Frames a second."""
        return self._source.frame_rate

    @property
    def last_number(self) -> int | None:
        """The number that the last frame is expected to have, where known."""
        total = self._source.frame_count
        if self._end is None:
            return total
        last = math.floor(self._number_at(self._end, TIME_SLACK))
        return last if total is None else min(last, total)

    @property
    def frame_count(self) -> int | None:
        """How many frames to expect, where known."""
        first, last = math.ceil(self._number_at(self._start, -TIME_SLACK)), self.last_number
        return None if last is None else max(last - first + 1, 1)

    def __iter__(self) -> Iterator[TimedImage]:
        return (frame for _, frame in self.numbered())

    def numbered(self) -> Generator[tuple[int, TimedImage], None, None]:
        """Each frame with its number in the source. Raises `InvalidInput` if there is none."""
        frames, empty, latest = iter(self._source), True, None
        try:
            for number, frame in enumerate(frames, 1):
                latest = f"frame {number} ({frame.time:.2f} s)"
                past_end = self._end.lead_of(number, frame) if self._end else -1
                if past_end <= 0 <= self._start.lead_of(number, frame):
                    empty = False
                    yield number, frame
                if past_end >= 0:
                    if empty:
                        raise InvalidInput(f"no frame lies from {self._start} to {self._end}")
                    return
        finally:
            if isinstance(frames, Generator):
                frames.close()
        if empty and latest:
            raise InvalidInput(f"the source ends at {latest}, before the start, {self._start}")

    def _number_at(self, position: _Position, slack: float) -> float:
        if position.in_seconds:
            return (position.value + slack) * self.frame_rate + 1
        return position.value


def _position(given: int | str, name: str) -> _Position:
    text = str(given).strip().lower()
    if seconds := SECONDS.fullmatch(text):
        return _Position(float(seconds[1].replace(",", ".")), in_seconds=True)
    if FRAME_NUMBER.fullmatch(text) and int(text) > 0:
        return _Position(int(text), in_seconds=False)
    forms = "a frame's number from 1, such as 120, or seconds, such as 4.5s"
    raise InvalidInput(f"the {name} must be {forms}, not {given!r:.40}")
