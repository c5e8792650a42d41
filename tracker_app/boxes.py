"""Reads the boxes that targets start from: those of `--box`, and the rows of `--boxes`."""

import re
from pathlib import Path
from typing import NamedTuple

import typer

from tracker_core import Box

NAMED_PART = re.compile(r"[,;\s]\s*(frame|label)\s*=", re.IGNORECASE)
EXAMPLE = "310,140,60,80 or 310,140,60,80,frame=30,label=mug"


class StartBox(NamedTuple):
    """Where a target starts. With no frame, that is on the first one played."""

    box: Box
    frame: int | None
    label: str | None
    origin: str  # the argument or the line that gave it, for messages


def parse_box(text: str) -> StartBox:
    """Read "X,Y,W,H[,frame=N][,label=TEXT]". Whether the box is usable is for the tracker."""
    numbers, *parts = NAMED_PART.split(text)
    named = {key.lower(): value.strip() for key, value in zip(parts[::2], parts[1::2], strict=True)}
    try:
        x, y, width, height = map(float, numbers.strip("()[], ").replace(",", " ").split())
    except ValueError:
        raise _refusal(f"{text!r} is not four numbers X,Y,W,H, such as {EXAMPLE}") from None
    if 2 * len(named) < len(parts):
        raise _refusal(f"{text!r} names its frame or its label twice")
    frame = named.get("frame")
    if frame is not None and not re.fullmatch(r"0*[1-9][0-9]{0,11}", frame):
        raise _refusal(f"in {text!r}, frame must be a whole number from 1, not {frame!r}")
    box = Box(x, y, width, height)
    origin = "--box {:g},{:g},{:g},{:g}".format(*box)
    return StartBox(box, int(frame) if frame else None, named.get("label") or None, origin)


def read_boxes(path: Path) -> list[StartBox]:
    """A target for each row of a table."""
    from tracker_app.detection_files import BOX
    from tracker_app.tables import read_table

    return [
        StartBox(
            Box(*map(row.number, BOX)),
            row.whole_number("frame", 1) if "frame" in row.cells else None,
            row.cells.get("label"),
            row.place,
        )
        for row in read_table(path, BOX)
    ]


def _refusal(problem: str) -> typer.BadParameter:
    return typer.BadParameter(problem, param_hint="--box")
