"""A table's row: named cells that know their line, and read as numbers or as text."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from tracker_app.formats.numerals import AmbiguousNumber, parse_number
from tracker_core import Box, InvalidInput

# What a spreadsheet would run. Leading apostrophes count too, so that the escape can be undone.
FORMULA = re.compile(r"'*[=+\-@\t\r]")


class Row(NamedTuple):
    """One row's cells by lower-case name. Empty cells are left out."""

    cells: Mapping[str, Any]
    place: str
    headed: bool
    """Whether the file names its own columns."""
    marks: Callable[[], set[str]] | None = None
    """Finds the file's decimal marks. `None` where a point is sure to be the only one."""
    mot_names: bool = False
    """Whether its header is MOTChallenge's: bb_left, bb_top and so on."""
    normalised: bool = False
    """Whether its box is in shares of the frame's sides."""
    size: tuple[float, float] | None = None
    """Of the image that its box was drawn on, where the file says."""
    sparse: bool = False
    """Whether its format writes nothing for a frame in which nothing was seen."""

    def error(self, cause: str) -> InvalidInput:
        return InvalidInput(f"{self.place}: {cause}")

    def number(self, name: str, default: float | None = None) -> float:
        """A cell that must be a number, though perhaps not a finite one."""
        value = self.cells.get(name, default)
        if value is None:
            raise self.error(f"{name} is missing")
        try:
            if not isinstance(value, str):
                return float(None if isinstance(value, bool) else value)  # type: ignore[arg-type]
            if self.marks is None and value.isascii() and "," not in value:
                return float(value)
            return parse_number(value, self.marks or tuple)
        except AmbiguousNumber as error:
            raise self.error(f"{name} {error}") from None
        except (TypeError, ValueError, OverflowError):
            raise self.error(f"{name} must be a number, not {value!r:.40}") from None

    def whole_number(self, name: str, low: int, default: int | None = None) -> int:
        value = self.number(name, default)
        if not (math.isfinite(value) and value.is_integer() and value >= low):
            raise self.error(f"{name} must be a whole number from {low}, not {value:g}")
        return int(value)

    def box(self) -> Box:
        """The box, as it is written."""
        x, y = self.number("x"), self.number("y")
        if "width" not in self.cells and "right" in self.cells:
            return Box(x, y, self.number("right") - x, self.number("bottom") - y)
        return Box(x, y, self.number("width"), self.number("height"))


def as_text_cell(text: str) -> str:
    """Text that a spreadsheet will show, not run. `read_table` gives the original back."""
    return f"'{text}" if FORMULA.match(text) else text


def csv_line(cells: Iterable[object]) -> str:
    # The writer quotes only the line breaks that it ends rows with, so it is given both.
    csv.writer(text := io.StringIO(), lineterminator="\r\n").writerow(cells)
    return text.getvalue().removesuffix("\r\n") + "\n"


def unescaped(cell: str) -> str:
    """Undoes `as_text_cell`."""
    return cell[1:] if cell[0] == "'" and FORMULA.match(cell) else cell
