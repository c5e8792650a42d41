"""Writes the events of zones and lines as CSV or JSON Lines."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from tracker_app.formats.tables import as_text_cell, csv_line
from tracker_core.regions import RegionEvent

SUFFIXES = ".csv", ".jsonl"
COLUMNS = "frame", "time", "id", "label", "event", "region", "direction", "duration"


def in_order(events: Iterable[RegionEvent]) -> list[RegionEvent]:
    """By when each happened, which is not the order in which they become certain."""
    return sorted(events, key=lambda each: (each.frame, each.id, each.region))


def open_events(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", errors="replace", newline="")


class EventWriter:
    """The file is valid after every call. With `recordings`, a first column names each one."""

    def __init__(self, stream: TextIO, suffix: str, recordings: bool = False) -> None:
        self._stream, self._as_json = stream, suffix.lower() == ".jsonl"
        self._columns = ("recording",) * recordings + COLUMNS
        if not self._as_json:
            stream.write(csv_line(self._columns))
            stream.flush()

    def write(self, events: Iterable[RegionEvent], *recording: str) -> None:
        self._stream.writelines(self._line(each, recording) for each in events)
        self._stream.flush()

    def _line(self, event: RegionEvent, recording: tuple[str, ...]) -> str:
        duration = None if event.duration is None else round(event.duration, 4)
        about = event.id, event.label, event.kind, event.region, event.direction
        if self._as_json:
            values = *recording, event.frame, round(event.time, 6), *about, duration
            return json.dumps(dict(zip(self._columns, values, strict=True))) + "\n"
        cells = (as_text_cell(each) if isinstance(each, str) else each for each in about)
        names = map(as_text_cell, recording)
        return csv_line([*names, event.frame, f"{event.time:.6f}", *cells, duration])
