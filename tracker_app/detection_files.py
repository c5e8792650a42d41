"""Reads a detector's boxes from MOTChallenge text, CSV or JSON Lines."""

import dataclasses
from collections import defaultdict
from pathlib import Path

from tracker_app.feed import DetectorRun
from tracker_app.tables import Row, read_table
from tracker_core import Box, Detection, State

BOX = ("x", "y", "width", "height")
MOT_COLUMNS = ("frame", "id", *BOX, "score")
MOT_NO_SCORE = -1
SYNONYMS = {
    "left": "x",
    "top": "y",
    "w": "width",
    "h": "height",
    "confidence": "score",
    "conf": "score",
    "class": "label",
}
UNSEEN = (State.OCCLUDED.value, State.LOST.value)


def read_detections(path: Path) -> list[DetectorRun]:
    """A run for each frame that has a row. Whether a box makes sense is for the tracker to say."""
    seen: dict[int, list[Detection]] = defaultdict(list)
    delays: dict[int, int] = {}
    for row in map(_in_our_words, read_table(path, MOT_COLUMNS)):
        frame, delay = row.whole_number("frame", low=1), row.whole_number("delay", 0, default=0)
        if delays.setdefault(frame, delay) != delay:
            raise row.error(f"an earlier row gave frame {frame} a delay of {delays[frame]}")
        if detection := _detection(row):
            seen[frame].append(detection)
    return [DetectorRun(frame, seen[frame], delay) for frame, delay in sorted(delays.items())]


def box_of(row: Row) -> Box:
    """A row's box in our pixels, which count from 0. MOTChallenge's count from 1."""
    x, y, width, height = map(row.number, BOX)
    return Box(x, y, width, height) if row.headed else Box(x - 1, y - 1, width, height)


def _in_our_words(row: Row) -> Row:
    cells = dict(row.cells)
    box = cells.pop("box", {})
    if isinstance(box, list) and len(box) == len(BOX):
        box = dict(zip(BOX, box, strict=True))
    if not isinstance(box, dict):
        raise row.error("box must be [x, y, width, height]")
    cells |= box
    for synonym, name in SYNONYMS.items():
        if synonym in cells:
            cells.setdefault(name, cells.pop(synonym))
    return dataclasses.replace(row, cells=cells)


def _detection(row: Row) -> Detection | None:
    # A bare frame number says "saw nothing". With more, a missing box is a misnamed one.
    if row.cells.keys() <= {"frame", "time", "delay"} or row.cells.get("state") in UNSEEN:
        return None
    score = row.number("score", default=1.0)
    if not row.headed and score == MOT_NO_SCORE:
        score = 1.0
    return Detection(box_of(row), score, row.cells.get("label"))
