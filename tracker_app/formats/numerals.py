"""Reads numbers as people write them: with a decimal point or comma, and perhaps in groups."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable

# 1,234 is a thousand in London and a little over one in Paris; 1.234 is the reverse in Berlin.
TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
TYPOGRAPHY = str.maketrans("\u2212\u2019", "-'")


class AmbiguousNumber(ValueError):
    """A mark may be a decimal one or may group thousands, and nothing says which."""


def parse_number(text: str, marks: Callable[[], Collection[str]] = tuple) -> float:
    """The number, or `ValueError`. `marks` gives the decimal marks that its file is seen to use."""
    if not text.isascii():  # full-width digits, narrow spaces, a true minus sign
        text = unicodedata.normalize("NFKC", text).translate(TYPOGRAPHY)
    if two_ways := TWO_WAYS.fullmatch(text):
        if set(marks()) != {two_ways[1]}:
            small, large = text.replace(",", "."), text.replace(two_ways[1], "")
            fix = f"write {large} for the larger, or {text}0 for the smaller"
            raise AmbiguousNumber(f"{text!r} may mean {float(small):g} or {large}: {fix}")
    elif grouped := GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return float(text.replace(",", "."))


def is_numeral(text: str) -> bool:
    """Whether this is a number, even if it could be read in two ways."""
    try:
        parse_number(text)
    except ValueError as error:
        return isinstance(error, AmbiguousNumber)
    return True


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell uses in a way that can only be decimal."""
    marks = set()
    for cell in cells:
        match = DECIMAL.fullmatch(cell)
        if match and not TWO_WAYS.fullmatch(cell):
            marks.add(match[1])
        elif (match := GROUPED.fullmatch(cell)) and match[2]:
            marks.add(match[2])
    return marks
