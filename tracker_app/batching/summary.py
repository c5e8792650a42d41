"""`summary.csv`: which target was seen in which recording, and each region's counts."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from tracker_app.batching.sightings import Sighting
from tracker_app.formats.tables import as_text_cell

COLUMNS = "recording", "status", *Sighting._fields, "error", "warning"
COUNT_COLUMNS = "region", "in", "out", "present", "seconds"


class Tally(NamedTuple):
    """One region's counts in one recording."""

    region: str
    inward: int
    outward: int
    seconds: float | None
    """Of all visits to a zone. `None` for a line."""


class Entry(NamedTuple):
    name: str
    sightings: Sequence[Sighting] | None = None
    """`None` if it has no result."""
    error: str = ""
    warnings: Sequence[str] = ()
    counts: Sequence[Tally] = ()


def write_summary(path: Path, entries: Iterable[Entry], counted: bool = False) -> None:
    more = COUNT_COLUMNS * counted
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow((*COLUMNS, *more))
        for entry in entries:
            notes = as_text_cell(entry.error), as_text_cell("; ".join(entry.warnings))
            name, blank = as_text_cell(entry.name), [""] * len(Sighting._fields)
            writer.writerows((name, *row, *notes, *[""] * len(more)) for row in _rows(entry))
            writer.writerows((name, "counted", *blank, *notes, *_cells(x)) for x in entry.counts)


def _cells(tally: Tally) -> tuple[object, ...]:
    region, inward, outward, seconds = tally
    of_zone = ("", "") if seconds is None else (inward - outward, f"{seconds:.3f}")
    return as_text_cell(region), inward, outward, *of_zone


def _rows(entry: Entry) -> Iterable[tuple[object, ...]]:
    if not entry.sightings:
        status = "not tracked" if entry.sightings is None else "nothing seen"
        yield "failed" if entry.error else status, *[""] * len(Sighting._fields)
    for id, label, first, last, start, end, seen in entry.sightings or ():
        yield "seen", id, as_text_cell(label or ""), first, last, f"{start:.3f}", f"{end:.3f}", seen
