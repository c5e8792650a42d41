"""Reads what targets start from: `--box`, `--point`, and the rows of `--boxes`."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import typer

from tracker_app.formats.annotations import read_rows
from tracker_app.formats.detection_files import box_of, is_unseen
from tracker_app.formats.numerals import is_numeral
from tracker_app.formats.tables import BOX, LABELS, Layout, Row
from tracker_core import Box, InvalidInput
from tracker_core.host import MAX_ADDED_TARGETS

LAYOUT = Layout(
    (*BOX, "label"),
    ("frame", "id", "state", "correction"),
    {**LABELS, "tracker_id": "id", "track_id": "id"},
    exact=True,
)
CORRECTIONS = ("correct", "reject", "relabel")
NAMED_PART = re.compile(r"[,;\s]\s*(frame|label)\s*=", re.IGNORECASE)


class StartBox(NamedTuple):
    """Where a target starts. With no frame, that is on the first one played."""

    box: Box
    frame: int | None
    label: str | None
    origin: str  # the argument or the line that gave it, for messages
    name: str | None = None  # its id in its file, by which corrections know it
    normalised: bool = False
    size: tuple[float, float] | None = None  # of the image that it was drawn on


class StartPoint(StartBox):
    """Its box is a point on the target, and has no size."""


class Correction(NamedTuple):
    """A row that changes a target on a frame."""

    kind: str
    name: str
    frame: int
    box: Box | None
    label: str | None
    origin: str
    normalised: bool = False
    size: tuple[float, float] | None = None


def parse_box(text: str) -> StartBox:
    """Read "X,Y,W,H[,frame=N][,label=TEXT]". Whether the box is usable is for the tracker."""
    numbers, frame, label, origin = _parsed(text, "--box", "four numbers X,Y,W,H", "310,140,60,80")
    return StartBox(Box(*numbers), frame, label, origin)


def parse_point(text: str) -> StartPoint:
    """Read "X,Y[,frame=N][,label=TEXT]"."""
    (x, y), frame, label, origin = _parsed(text, "--point", "two numbers X,Y", "340,180")
    return StartPoint(Box(x, y, 0, 0), frame, label, origin)


def _parsed(
    text: str, flag: str, form: str, example: str
) -> tuple[list[float], int | None, str | None, str]:
    """The numbers, the frame, the label and the origin."""

    def refusal(problem: str) -> typer.BadParameter:
        return typer.BadParameter(problem, param_hint=flag)

    words, *parts = NAMED_PART.split(text)
    named = {key.lower(): value.strip() for key, value in zip(parts[::2], parts[1::2], strict=True)}
    try:
        numbers = [*map(float, words.strip("()[], ").replace(",", " ").split())]
    except ValueError:
        numbers = []
    if len(numbers) != len(example.split(",")):
        raise refusal(f"{text!r} is not {form}, such as {example} or {example},frame=30,label=mug")
    if 2 * len(named) < len(parts):
        raise refusal(f"{text!r} names its frame or its label twice")
    frame = named.get("frame")
    if frame is not None and not re.fullmatch(r"0*[1-9][0-9]{0,11}", frame):
        raise refusal(f"in {text!r}, frame must be a whole number from 1, not {frame!r}")
    origin = f"{flag} {','.join(f'{each:g}' for each in numbers)}"
    # Under an ASCII locale, Python leaves the other bytes of an argument undecoded.
    label = named.get("label", "").encode(errors="surrogateescape").decode(errors="replace")
    return numbers, int(frame) if frame else None, label or None, origin


def read_boxes(
    path: Path, code_page: str | None = None, images: Sequence[str] = (), keyframes: bool = False
) -> list[StartBox | Correction]:
    """The corrections, and a target for each other row; or, given ids, for the first of each.

    With `keyframes`, an id's later rows correct it, unless they are a tracker's and have a state.
    """
    boxes: dict[object, StartBox] = {}
    drawn: list[StartBox] = []
    corrections = []
    for index, row in enumerate(read_rows(path, LAYOUT, code_page, images, _to_start)):
        if str(row.cells.get("correction", "")).strip():
            corrections.append(_correction(row))
        elif not is_unseen(row):
            box = _start_box(row)
            identity = index if box.name is None else box.name
            earlier = boxes.get(identity)
            if earlier and earlier.frame == box.frame:
                raise row.error(f"an earlier row has the id {identity} too")
            if not earlier or (box.frame or 0) < (earlier.frame or 0):
                boxes[identity] = box
            if keyframes and "state" not in row.cells:
                drawn.append(box)
        if len(boxes) > MAX_ADDED_TARGETS:
            raise row.error(f"over the limit of {MAX_ADDED_TARGETS:,} boxes")
    if not (boxes or corrections):
        raise InvalidInput(f"{path} holds no boxes")
    later = [
        Correction("correct", e.name, e.frame, e.box, None, e.origin, e.normalised, e.size)
        for e in drawn
        if e.name and e.frame and e is not boxes[e.name]
    ]
    return [*boxes.values(), *later, *corrections]


def _to_start(annotated: Iterable[Row]) -> list[Row]:
    """These formats repeat each object on every frame, so without an id only the first counts."""
    rows = [row for row in annotated if len(row.cells) > 1]
    if any(row.sparse and "id" in row.cells for row in rows):
        return [row for row in rows if "id" in row.cells]  # a tracker's rows before it gave an id
    first = min((row.cells["frame"] for row in rows), default=1)
    return [row for row in rows if "id" in row.cells or row.cells["frame"] == first]


def _correction(row: Row) -> Correction:
    kind = str(row.cells["correction"]).strip().lower()
    if kind not in CORRECTIONS:
        raise row.error(f"a correction is correct, reject or relabel, not {kind!r:.40}")
    if "id" not in row.cells:
        raise row.error("a correction needs the id of its target")
    box, label = _start_box(row).box if kind == "correct" else None, row.cells.get("label")
    name, frame = str(row.cells["id"]), row.whole_number("frame", 1)
    return Correction(kind, name, frame, box, None if label is None else str(label), row.place)


def _start_box(row: Row) -> StartBox:
    label = row.cells.get("label")
    if not row.headed and label and is_numeral(label):
        raise row.error(f"the fifth cell, {label}, may be a label or a frame: add a header")
    if "time" in row.cells and "frame" not in row.cells:
        raise row.error("a box is placed by its frame, not its time: add a column named frame")
    box = box_of(row) if row.headed else row.box()
    if not (all(map(math.isfinite, box)) and min(box.width, box.height) > 0):
        raise row.error("the box must be four finite numbers, with a width and height above 0")
    frame = row.whole_number("frame", 1) if "frame" in row.cells else None
    name = str(row.cells["id"]) if "id" in row.cells else None
    label = None if label is None else str(label)
    return StartBox(box, frame, label, row.place, name, row.normalised, row.size)
