"""Reads a file of tracks: quickly where it is regular, and otherwise by the general reader.

The quick readers name no fault. They give up, and the general one reads the file or names the line.
"""

import csv
import functools
import itertools
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

import numpy as np

from tracker_app.formats.detection_files import box_of
from tracker_app.formats.tables import BOX, LABELS, Layout, Row, read_table
from tracker_app.formats.tables.columns import has_mot_names
from tracker_app.formats.tables.delimited import MOT_WIDTH, NO_BREAK_SPACE
from tracker_app.formats.tables.rows import unescaped
from tracker_app.formats.track_files import SCENE
from tracker_app.reporting.saved import MAX_NUMBER, NEEDED, NUMBERS, Gathering, Kind, Saved

WORDS = "label", "state", "filled"
SYNONYMS = {
    **dict.fromkeys(("track_id", "tracker_id"), "id"),
    **dict.fromkeys(("confidence", "conf"), "score"),
    "time_(s)": "time",
    "time_s": "time",
    **LABELS,
}
LAYOUT = Layout((*NEEDED, "score"), (*NUMBERS[len(NEEDED) :], *WORDS), SYNONYMS)
FLAGS = {"0": "0", "1": "1"}
CHUNK = 500  # rows that are converted together; more only burden the garbage collector
UNUSED = re.compile(r'"velocity": [^"]*"covariance": [^"]*(?="confidence")')  # most of a JSON line


def read_tracks(path: Path, code_page: str | None = None) -> Saved:
    return (_quickly(path) or _generally(read_table(path, LAYOUT, code_page))).saved(path)


def _quickly(path: Path) -> Gathering | None:
    if path.is_file():  # a pipe could not be read again
        faults = ValueError, TypeError, KeyError, OverflowError, RecursionError, csv.Error
        with suppress(*faults), path.open(encoding="utf-8-sig", newline="") as file:
            first = file.readline()
            file.seek(0)
            rows = _json_lines(file) if first.startswith("{") else _delimited(file, first)
            return rows if rows.sound() else None
    return None


def _json_lines(lines: Iterable[str]) -> Gathering:
    rows, nan, decode = Gathering(), math.nan, json.JSONDecoder().decode
    code = functools.cache(lambda *words: rows.code(Kind.of(words[0], words[1], words[2], "")))
    for line in lines:
        given = decode(UNUSED.sub("", line, 1))
        x, y, width, height = given["box"]
        get = given.get
        scene = (nan, nan, nan) if get(SCENE[0]) is None else map(get, SCENE)
        own = given["frame"], given["id"], x, y, width, height, given["time"], given["angle"]
        rows.numbers.extend((*own, *scene))
        rows.kinds.append(code(given["label"], given["state"], get("filled")))
    return rows


def _delimited(file: TextIO, first: str) -> Gathering:
    separator = max(",;\t", key=first.count)
    records = filter(None, csv.reader(file, delimiter=separator, strict=True))
    opening = next(csv.reader([first], delimiter=separator), [])
    bare = first[:1].isdigit()
    names = [*LAYOUT.columns][: len(opening)] if bare else LAYOUT.named(next(records, []))
    if not {*NEEDED} <= {*names} or len({*names}) < len(names):
        raise ValueError
    if bare and len(opening) > MOT_WIDTH:
        raise ValueError
    if not bare:
        LAYOUT.header(opening, f"{file.name}, line 1")  # it warns of a misspelt column
    rows = Gathering(name for name in NUMBERS if name in names)
    rows.from_one = bare or has_mot_names(opening)

    @functools.cache
    def code(label: str, state: str, filled: str, flag: str | None) -> int:
        label = label.strip().replace(NO_BREAK_SPACE, " ")
        return rows.code(Kind.of(label and unescaped(label), state, filled, flag or ""))

    while chunk := [*itertools.islice(records, CHUNK)]:
        if {*map(len, chunk)} != {len(opening)}:
            raise ValueError
        columns = dict(zip(names, zip(*chunk, strict=True), strict=False))
        numbers = [_floats(columns[name], separator) for name in rows.names]
        rows.numbers.frombytes(np.array(numbers).T.tobytes())
        blank = [""] * len(chunk)
        flags = map(FLAGS.get, columns.get("score", blank) if rows.from_one else blank)
        rows.kinds.extend(map(code, *(columns.get(name, blank) for name in WORDS), flags))
    return rows


def _floats(cells: Sequence[str], separator: str) -> Sequence[float]:
    if separator == ";":  # it goes with decimal commas, and a point may then group thousands
        if "." in (joined := ";".join(cells)):
            raise ValueError
        cells = joined.replace(",", ".").split(";")
    return [float(each or "nan") for each in cells]


def _generally(table: Iterator[Row]) -> Gathering:
    rows = Gathering()
    for row in table:
        cells = row.cells
        if cells.keys() <= {"frame", "time"}:
            continue
        numbers = [row.whole_number("frame", 1), row.whole_number("id", 0), *box_of(row)]
        if not all(abs(each) < MAX_NUMBER for each in numbers) or min(numbers[-2:]) < 0:
            raise row.error(f"{', '.join(BOX)} must be finite, and the sides 0 or more")
        for name in NUMBERS[len(NEEDED) :]:
            numbers.append(row.number(name) if name in cells else math.nan)
            if math.isinf(numbers[-1]):
                raise row.error(f"{name} must be finite")
        is_mot = row.mot_names or not row.headed
        flag = FLAGS.get(str(cells.get("score")), "") if is_mot else ""
        try:
            kind = Kind.of(cells.get("label"), cells.get("state"), cells.get("filled"), flag)
        except ValueError as error:
            raise row.error(str(error)) from None
        rows.numbers.extend(numbers)
        rows.kinds.append(rows.code(kind))
    return rows
