"""KITTI's tracking labels and results, whose frames count from 0."""

import re
from pathlib import Path

from tracker_app.formats.tables import Row

# The third cell, a word, tells it from MOTChallenge's text.
OPENING = re.compile(r"\s*\d+[ \t]+-?\d+[ \t]+[A-Za-z][\w-]*(?:[ \t]+-?[\d.]+(?:[eE][+-]?\d+)?){7}")
COLUMNS = "frame", "id", "label", "truncated", "occluded", "alpha", "x", "y", "right", "bottom"
SCORE = 17  # after the box come seven numbers of the object in space, and in results a score
UNLABELLED = "dontcare"  # a region whose objects were not labelled


def read(text: str, path: Path) -> list[Row]:
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        if not (words := line.split()):
            continue
        row = Row(dict(zip(COLUMNS, words, strict=False)), f"{path}, line {number}", True)
        if len(words) < len(COLUMNS):
            raise row.error(f"KITTI's rows have {SCORE} cells or one more, not {len(words)}")
        cells: dict[str, object] = {"frame": row.whole_number("frame", 0) + 1}
        if row.cells["label"].lower() != UNLABELLED:
            cells = {**row.cells, **cells, **dict(zip(["score"], words[SCORE:], strict=False))}
            if cells["id"] == "-1":
                del cells["id"]
        rows.append(row._replace(cells=cells, sparse=True))
    return rows
