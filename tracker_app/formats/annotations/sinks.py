"""The tables of supervision's `CSVSink` and `JSONSink`, whose frames count from 0."""

import itertools
from collections.abc import Callable, Iterable, Iterator

from tracker_app.formats.tables import Row
from tracker_app.formats.tables.columns import FRAME_INDEX


def read(rows: Iterator[Row], select: Callable[[list[Row]], list[Row]]) -> Iterable[Row]:
    """The rows of any other table are passed on as they are."""
    first = [*itertools.islice(rows, 1)]
    names = first[0].cells.keys() if first else set()
    whole = itertools.chain(first, rows)
    if FRAME_INDEX in names and "frame" not in names:
        return select([_counted_from_one(row, FRAME_INDEX) for row in whole])
    if {"class_id", "frame"} <= names:  # its user names the frame's column, and chooses the count
        listed = [*whole]
        if any(row.whole_number("frame", 0) == 0 for row in listed):
            return select([_counted_from_one(row, "frame") for row in listed])
        return listed
    return whole


def _counted_from_one(row: Row, column: str) -> Row:
    cells = {**row.cells, "frame": row.whole_number(column, 0) + 1}
    cells.pop(FRAME_INDEX, None)
    if str(cells.get("id")) == "-1":  # not tracked yet
        del cells["id"]
    return row._replace(cells=cells, sparse=True)
