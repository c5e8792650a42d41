"""Finds where a table starts, under any title, and how its lines are split into cells."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from tracker_app.formats.numerals import is_numeral
from tracker_app.formats.tables.columns import BOX, Layout
from tracker_core import InvalidInput

MAX_TITLE_LINES = 100  # above the table, comments included
SEPARATORS = "\t;,| "
DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)  # Excel's first line
COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])")  # but no spreadsheet error, as #REF!
WORD = re.compile(r'[^\s,;|"]+')
GAP = re.compile(r"\s")
COMMA_BETWEEN_CELLS = re.compile(r"(?<!\d),|,(?!\d)|,\d+,")
LIKE_A_HEADER = 3  # cells; a title with a comma in it has two


class Opening(NamedTuple):
    """The line on which a table starts."""

    line: int
    separator: str | None = None  # None: each line shows its own
    header: list[str] | None = None
    is_json: bool = False


def find_opening(lines: Iterable[str], layout: Layout, path: Path) -> Opening | None:
    """The header or the first row, or `None` for a file with nothing in it."""
    declared = None
    titles: list[tuple[int, str]] = []
    for number, line in enumerate(lines, 1):
        if match := DECLARATION.fullmatch(line.rstrip("\r\n")):
            declared = match[1]
        elif line.lstrip().startswith(("{", "[")):
            return Opening(number, is_json=True)
        elif header := _as_header(line, declared or SEPARATORS, layout):
            return Opening(number, *header)
        elif _is_row(line) and not COMMENT.match(line):
            if titles and _looks_like_header(titles[-1][1], line):
                raise _no_table(path, *titles[-1], layout)
            return Opening(number, declared)
        elif WORD.search(line):
            titles.append((number, line))
            if len(titles) > MAX_TITLE_LINES:
                break
    for number, line in titles:
        if not COMMENT.match(line) or len(titles) > MAX_TITLE_LINES:
            raise _no_table(path, number, line, layout)
    return None


def split(line: str, separator: str) -> list[str]:
    """One line's cells, unquoted and trimmed. Raises `csv.Error` for a stray quote."""
    if separator == " ":
        line = GAP.sub(" ", line).strip()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True), [])
    return [cell.strip() for cell in cells]


def separator_of(line: str) -> str:
    """What splits a row that has no header. A comma does, unless each could be a decimal one."""
    bare = re.sub(r'"[^"]*"', "0", line) if '"' in line else line
    if ";" in bare or "|" in bare:
        # After the last cell, semicolons are a spreadsheet's empty columns.
        for separator in ";|":
            if separator in bare.rstrip(";\r\n") or (separator in bare and "," not in bare):
                return separator
    if "," in bare:
        words = bare.split()
        numbers = " ".join(words[: len(BOX)])
        if len(words) < len(BOX) or COMMA_BETWEEN_CELLS.search(numbers):
            return ","
    return "\t" if "\t" in bare.strip() and not re.search(r"\d +[-\d]", bare) else " "


def _as_header(line: str, separators: str, layout: Layout) -> tuple[str, list[str]] | None:
    for separator in separators:
        try:
            cells = split(line.lstrip("#% "), separator)  # as NumPy and MATLAB write a header
        except csv.Error:
            continue
        known = sum(map(layout.knows, cells))
        # A title may hold a word or two of ours.
        needed = len(BOX) if separator == " " else 2
        if known >= needed or (layout.named(cells)[:1] == ["frame"] and _alone(cells, separator)):
            return separator, cells
    return None


def _alone(cells: list[str], separator: str) -> bool:
    """Whether `frame` is enough to make these cells a header."""
    return len(cells) == 1 or (separator != " " and len(cells) > LIKE_A_HEADER)


def _is_row(line: str) -> bool:
    """Generous, so that a damaged first row is refused and not skipped as a title."""
    numeric = [is_numeral(word) or word[0] == "#" for word in WORD.findall(line)]
    count = sum(numeric)
    if numeric and numeric[0]:
        return count > 1 or len(numeric) == 1
    return count >= LIKE_A_HEADER and 2 * count > len(numeric)


def _looks_like_header(title: str, row: str) -> bool:
    """Columns under names that we do not know may hold anything, such as corners."""
    if any(len([*filter(str.strip, title.split(mark))]) > LIKE_A_HEADER for mark in "\t;,|"):
        return True
    if separator_of(row) != " ":
        return False
    return len(title.lstrip("#% ").split()) == len(row.split()) >= LIKE_A_HEADER


def _no_table(path: Path, number: int, line: str, layout: Layout) -> InvalidInput:
    names = ", ".join(name for name in layout.columns if name in ("frame", *BOX))
    expected = f"expected numbers, or a header with the columns {names}"
    return InvalidInput(f"{path}, line {number}: {expected}, not {line.strip()[:60]!r}")
