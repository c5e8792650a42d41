"""Reads the rows of delimited text, under a header or in a layout's own order."""

import csv
import functools
import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from tracker_app.formats.numerals import decimal_marks, is_numeral
from tracker_app.formats.tables.columns import BOX, Layout, has_mot_names
from tracker_app.formats.tables.opening import COMMENT, GAP, Opening, separator_of, split
from tracker_app.formats.tables.rows import Row, unescaped
from tracker_core import InvalidInput

MOT_WIDTH = 10  # cells in the longest MOTChallenge row
NO_BREAK_SPACE = "\u00a0"  # pasted in unseen, it would make two labels of one

logger = logging.getLogger(__name__)

Record = tuple[int, str, list[str]]  # the line's number, its separator and its cells


class DelimitedTable:
    """`lines` gives the file's lines from the opening one on, each time that it is called."""

    def __init__(
        self, lines: Callable[[], Iterator[str]], opening: Opening, layout: Layout, path: Path
    ) -> None:
        self._lines, self._opening, self._layout, self._path = lines, opening, layout, str(path)
        self._names = layout.columns
        if opening.header:
            self._names = layout.header(opening.header, self._place(opening.line))
        self._widths: set[int] = set()

    def rows(self) -> Iterator[Row]:
        header = self._opening.header
        mot_names = has_mot_names(header or ())
        marks = functools.cache(self._marks)
        for line, separator, values in self._records():
            place = self._place(line)
            if header:
                self._check_under_header(values, separator, place)
            else:
                self._check_bare(values, separator, place)
            cells = {name: cell for name, cell in zip(self._names, values, strict=False) if cell}
            if "label" in cells:
                cells["label"] = unescaped(cells["label"]).replace(NO_BREAK_SPACE, " ")
            plain = separator == "," and "," not in "".join(values)
            yield Row(cells, place, bool(header), None if plain else marks, mot_names)

    def _place(self, line: int) -> str:
        return f"{self._path}, line {line}"

    def _records(self) -> Iterator[Record]:
        records = self._headed_records() if self._opening.header else self._bare_records()
        return (record for record in records if any(record[2]))

    def _headed_records(self) -> Iterator[Record]:
        opening, lines = self._opening, self._lines()
        separator = opening.separator or ","
        next(lines)
        if separator == " ":
            lines = (GAP.sub(" ", line).strip() for line in lines)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        line = opening.line + 1
        try:
            for record in reader:
                values = [value.strip() for value in record]
                # Files that were joined repeat their header.
                if values and values != opening.header and not self._is_comment(values):
                    yield line, separator, values
                line = opening.line + 1 + reader.line_num
        except csv.Error as error:
            raise self._unsplittable(line, error) from None

    def _is_comment(self, values: Sequence[str]) -> bool:
        if not COMMENT.match(values[0]):
            return False
        # "#3" may as well be a label in the first column.
        return self._names[0] in ("frame", *BOX) or sum(map(is_numeral, values)) < len(BOX)

    def _bare_records(self) -> Iterator[Record]:
        for line, text in enumerate(self._lines(), self._opening.line):
            if COMMENT.match(text):
                continue
            separator = self._opening.separator or separator_of(text)
            try:
                values = split(text.rstrip(";\r\n"), separator)
            except csv.Error as error:
                raise self._unsplittable(line, error) from None
            if self._layout.exact:
                values = [part for cell in values for part in _numbers_in(cell, separator)]
            yield line, separator, values

    def _unsplittable(self, line: int, error: csv.Error) -> InvalidInput:
        return InvalidInput(f"{self._place(line)}: {error}; is a quotation mark out of place?")

    def _check_under_header(self, values: Sequence[str], separator: str, place: str) -> None:
        names = self._names
        count = f"{len(values)} cells under a header of {len(names)}"
        if any(values[len(names) :]):
            hint = "a decimal comma or a label" if separator == "," else "a label"
            raise InvalidInput(f"{place}: {count}; {hint} that holds {separator!r} needs quotes")
        if separator == " " and 1 < len(values) < len(names) - (names[-1] == "label"):
            raise InvalidInput(f"{place}: {count}, and spaces do not show which one is empty")

    def _check_bare(self, values: Sequence[str], separator: str, place: str) -> None:
        width = len(values) if values[-1] else max(at for at, cell in enumerate(values, 1) if cell)
        if self._layout.exact:
            if width > len(self._names):
                expected = f"expected {', '.join(self._names)}, not {width} cells"
                raise InvalidInput(f"{place}: {expected}; other columns need a header")
        elif separator == "," and width > len(BOX) and not {*"".join(values)} & {".", ","}:
            # Decimal commas between commas look like more columns, all of whole numbers.
            doubt = "if commas are also its decimal marks, save it with semicolons or points"
            if width > MOT_WIDTH:
                raise InvalidInput(f"{place}: {width} whole numbers are too many; {doubt}")
            if width not in self._widths and len(self._widths) == 1:
                logger.warning("%s has %d cells, unlike the rows before; %s", place, width, doubt)
            self._widths.add(width)

    def _marks(self) -> set[str]:
        """A second pass, made only when a number such as 1,234 turns up."""
        marks, separators = set(), set()
        for _, separator, values in self._records():
            separators.add(separator)
            cells = zip(self._names, values, strict=False)
            marks |= decimal_marks(cell for name, cell in cells if name != "label")
        # Semicolons are the separator of places where a point groups thousands.
        return marks or (set() if ";" in separators else {"."})


def _numbers_in(cell: str, separator: str) -> list[str]:
    """Some OTB files mix commas with spaces or tabs, even within a line."""
    parts = cell.split()
    if not cell:
        return [] if separator == "\t" else [cell]
    return parts if separator == "," and all(map(is_numeral, parts)) else [cell]
