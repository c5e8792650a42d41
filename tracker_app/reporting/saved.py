"""A saved file of tracks, as one array for each column."""

from array import array
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracker_app.formats.tables import BOX
from tracker_app.formats.track_files import SCENE
from tracker_core import InvalidInput, State

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

NEEDED = ("frame", "id", *BOX)
NUMBERS = (*NEEDED, "time", "angle", *SCENE)
MAX_NUMBER = 1e15  # whole numbers are exact up to here
STATES = ("", *(each.value for each in State))
TRUTHS = {"": False, "0": False, "false": False, "1": True, "true": True, "0.0": False, "1.0": True}


class Kind(NamedTuple):
    """What a row says in words."""

    label: str | None
    seen: bool
    flag: str
    """MOTChallenge's seventh cell, if it is 0 or 1. In labels, 0 means: leave this row out."""

    @classmethod
    def of(cls, label: object, state: object, filled: object, flag: str) -> "Kind":
        """Raises `ValueError` with the cause."""
        state, filled = (("" if e is None else str(e)).strip().lower() for e in (state, filled))
        if state not in STATES:
            raise ValueError(f"state must be {' or '.join(STATES[1:])}, not {state!r:.40}")
        if filled not in TRUTHS:
            raise ValueError(f"filled must be 0 or 1, not {filled!r:.40}")
        seen = state in ("", State.TRACKING.value) or TRUTHS[filled]
        return cls(None if label in (None, "") else str(label), seen, flag)


class Saved(NamedTuple):
    """The rows of targets that were seen or filled in, in order of frame and then of id."""

    frames: Integers
    """Every frame that has a row, also one of unseen targets only."""
    times: Floats | None
    """Of each of those frames, where the file has times."""
    numbers: dict[str, Floats]
    """By column. One that the file lacks is left out."""
    kinds: NDArray[np.intc]
    labels: Sequence[str | None]
    """By kind."""

    def only(self, rows: NDArray[np.bool_]) -> "Saved":
        numbers = {name: values[rows] for name, values in self.numbers.items()}
        return self._replace(numbers=numbers, kinds=self.kinds[rows])


class Gathering:
    """Takes rows in any order. A number that a row lacks is NaN."""

    def __init__(self, names: Iterable[str] = NUMBERS) -> None:
        self.names = [*names]
        self.numbers, self.kinds = array("d"), array("i")
        """Row after row."""
        self.from_one = False
        """Whether pixels count from 1, as in MOTChallenge text."""
        self._codes: dict[Kind, int] = {}

    def code(self, kind: Kind) -> int:
        return self._codes.setdefault(kind, len(self._codes))

    def sound(self) -> bool:
        """Whether every row has a frame, an id and a box that make sense."""
        table = self._table()
        frame, id, _, _, width, height = columns = [table[name] for name in NEEDED]
        return bool(
            all((abs(each) < MAX_NUMBER).all() for each in columns)
            and not any(np.isinf(each).any() for each in table.values())
            and ((frame >= 1) & (id >= 0) & (frame % 1 == 0) & (id % 1 == 0)).all()
            and ((width >= 0) & (height >= 0)).all()
        )

    def saved(self, path: Path) -> Saved:
        table = self._table()
        order = np.lexsort((table["id"], table["frame"]))
        frame, id = table["frame"][order], table["id"][order]
        for at in np.flatnonzero((np.diff(frame) == 0) & (np.diff(id) == 0))[:1]:
            raise InvalidInput(f"{path}: id {id[at]:.0f} is on frame {frame[at]:.0f} twice")
        frames, firsts = np.unique(frame, return_index=True)
        times = None
        if "time" in table and not np.isnan(time := table.pop("time")).all():
            times = np.fmax.reduceat(time[order], firsts)
            for number in frames[np.isnan(times)][:1]:
                raise InvalidInput(f"{path}: frame {number:.0f} has no time, and others have")
        flagged = all(each.flag for each in self._codes)
        used = np.array([e.seen and not (flagged and e.flag == "0") for e in self._codes], bool)
        kinds = np.array(self.kinds, np.intc)
        order = order[used[kinds[order]]]
        given = (name for name in table if name in NEEDED or not np.isnan(table[name]).all())
        numbers = {name: table[name][order] for name in given}
        for name in ("x", "y") * self.from_one:
            numbers[name] -= 1
        labels = [each.label for each in self._codes]
        return Saved(frames.astype(np.int64), times, numbers, kinds[order], labels)

    def _table(self) -> dict[str, Floats]:
        rows = np.asarray(self.numbers).reshape(-1, len(self.names))
        return dict(zip(self.names, rows.T, strict=True))
