"""Reads MOTChallenge text, CSV and JSON Lines as rows of named cells that know their line."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tracker_core import InvalidInput

# What a spreadsheet would run. Leading apostrophes count too, so that the escape can be undone.
FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class Row:
    """One row's cells by lower-case name. Empty cells are left out."""

    cells: Mapping[str, Any]
    place: str
    headed: bool
    """Whether the file names its own columns."""

    def error(self, cause: str) -> InvalidInput:
        return InvalidInput(f"{self.place}: {cause}")

    def number(self, name: str, default: float | None = None) -> float:
        """A cell that must be a number, though perhaps not a finite one."""
        value = self.cells.get(name, default)
        if value is None:
            raise self.error(f"{name} is missing")
        if not _is_number(value):
            raise self.error(f"{name} must be a number, not {value!r:.40}")
        return float(value)

    def whole_number(self, name: str, low: int, default: int | None = None) -> int:
        value = self.number(name, default)
        if not (math.isfinite(value) and value.is_integer() and value >= low):
            raise self.error(f"{name} must be a whole number from {low}, not {value:g}")
        return int(value)


def read_table(path: Path, columns: Sequence[str]) -> Iterator[Row]:
    """The rows of a file whose first line tells its format. With no header, it has `columns`."""
    text = _read_text(path)
    if text.lstrip().startswith(("{", "[")):
        return _json_rows(text, path)
    return _delimited_rows(text, path, columns)


def as_text_cell(text: str) -> str:
    """Text that a spreadsheet will show, not run. `read_table` gives the original back."""
    return f"'{text}" if FORMULA.match(text) else text


def _read_text(path: Path) -> str:
    if not path.exists():
        raise InvalidInput(f"{path} does not exist")
    data = path.read_bytes()
    try:
        return data.decode("utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InvalidInput(f"{path}, line {line}: this is not UTF-8 text") from None


def _json_rows(text: str, path: Path) -> Iterator[Row]:
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if not line.strip():
            continue
        place = f"{path}, line {number}"
        try:
            cells = json.loads(line)
        except (ValueError, RecursionError) as error:
            raise InvalidInput(f"{place}: not JSON ({getattr(error, 'msg', error)})") from None
        if not isinstance(cells, dict):
            raise InvalidInput(f"{place}: expected one JSON object a line")
        yield Row({k.lower(): v for k, v in cells.items() if v is not None}, place, headed=True)


def _delimited_rows(text: str, path: Path, columns: Sequence[str]) -> Iterator[Row]:
    names: Sequence[str] = ()
    headed = False
    for place, values in _records(text, path):
        if not names and not _is_number(values[0].split()[0] if values[0] else ""):
            names, headed = _header(values, place), True
            continue
        names = names or columns
        if not headed and len(values) == 1:
            values = values[0].split()
        if headed and any(values[len(names) :]):
            raise InvalidInput(f"{place}: {len(values)} cells under a header of {len(names)}")
        cells = {name: _unescaped(cell) for name, cell in zip(names, values, strict=False) if cell}
        yield Row(cells, place, headed)


def _records(text: str, path: Path) -> Iterator[tuple[str, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True, strict=True)
    try:
        for record in reader:
            if any(values := [value.strip() for value in record]):
                yield f"{path}, line {reader.line_num}", values
    except csv.Error as error:
        raise InvalidInput(f"{path}, line {reader.line_num}: {error}") from None


def _header(values: Sequence[str], place: str) -> list[str]:
    names = [value.lower() for value in values]
    if "frame" not in names:
        raise InvalidInput(f"{place}: expected numbers, or a header with a column named frame")
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise InvalidInput(f"{place}: two columns are named {repeated[0]}")
    return names


def _unescaped(cell: str) -> str:
    return cell.removeprefix("'") if FORMULA.match(cell) else cell


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return not isinstance(value, bool)
