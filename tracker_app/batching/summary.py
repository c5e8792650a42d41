"""`summary.csv`: which target was seen in which recording."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from tracker_app.batching.sightings import Sighting
from tracker_app.formats.tables import as_text_cell

COLUMNS = "recording", "status", *Sighting._fields, "error", "warning"


class Entry(NamedTuple):
    name: str
    sightings: Sequence[Sighting] | None = None
    """`None` if it has no result."""
    error: str = ""
    warnings: Sequence[str] = ()


def write_summary(path: Path, entries: Iterable[Entry]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        for entry in entries:
            notes = as_text_cell(entry.error), as_text_cell("; ".join(entry.warnings))
            writer.writerows((as_text_cell(entry.name), *row, *notes) for row in _rows(entry))


def _rows(entry: Entry) -> Iterable[tuple[object, ...]]:
    if not entry.sightings:
        status = "not tracked" if entry.sightings is None else "nothing seen"
        yield "failed" if entry.error else status, *[""] * len(Sighting._fields)
    for id, label, first, last, start, end, seen in entry.sightings or ():
        yield "seen", id, as_text_cell(label or ""), first, last, f"{start:.3f}", f"{end:.3f}", seen
