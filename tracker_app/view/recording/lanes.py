"""Each target's state on each frame, a byte apiece, for the timeline."""

import itertools
from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from tracker_core import Track

SURE = 0.9  # confidence; under it, the box of an added target is in doubt


class Mark(IntEnum):
    ABSENT = 0
    TRACKING = 1
    DOUBTFUL = 2
    OCCLUDED = 3
    LOST = 4

    @classmethod
    def of(cls, track: Track | None) -> "Mark":
        if track is None:
            return cls.ABSENT
        if track.visible and (track.in_doubt or (not track.spawned and track.confidence < SURE)):
            return cls.DOUBTFUL
        return cls[track.state.name]


class Lanes:
    def __init__(self) -> None:
        self._lanes: dict[int, tuple[int, bytearray]] = {}
        """Each with the frame on which it begins."""

    def mark(self, id: int, frame: int, track: Track | None) -> None:
        first, marks = self._lanes.get(id) or (frame, bytearray())
        if frame < first:
            marks[:0], first = bytes(first - frame), frame
        marks.extend(bytes(max(frame + 1 - first - len(marks), 0)))
        marks[frame - first] = Mark.of(track)
        self._lanes[id] = first, marks

    def keep_only(self, ids: Iterable[int]) -> None:
        self._lanes = {id: self._lanes[id] for id in ids if id in self._lanes}

    def cut(self, last: int) -> None:
        """Forgets the frames after this one."""
        for first, marks in self._lanes.values():
            del marks[max(last + 1 - first, 0) :]

    def runs(self, id: int, since: int = 0) -> list[tuple[int, int, Mark]]:
        """Each stretch of one mark, as its first frame and its last."""
        first, marks = self._lanes.get(id) or (since, bytearray())
        skipped = max(since - first, 0)
        values = np.frombuffer(marks[skipped:], np.uint8).astype(np.int8)
        starts = np.flatnonzero(np.diff(values, prepend=-1)).tolist()
        return [
            (first + skipped + start, first + skipped + end - 1, Mark(values[start]))
            for start, end in zip(starts, [*starts[1:], len(values)], strict=False)
            if values[start]
        ]

    def doubts(self) -> list[int]:
        """The frames on which a target ceases to be sure, or to be seen."""
        found = set()
        for id in self._lanes:
            runs = self.runs(id)
            for (_, _, before), (frame, _, mark) in itertools.pairwise(runs):
                if before < mark and before <= Mark.DOUBTFUL:
                    found.add(frame)
        return sorted(found)
