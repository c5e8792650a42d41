"""Reads untrusted JSON: within limits, and each value only as the type that it must have."""

from __future__ import annotations

import json
import reprlib
from typing import Any

import numpy as np

from tracker_core.archive.errors import Refusal, check_limit, corrupt

MAX_DEPTH = 32  # the parser recurses; version 1 needs 6
MAX_DIGITS = 400  # more than any float has; parsing a whole number takes quadratic time

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


class Field:
    """A JSON value, and its place in the document for error messages."""

    def __init__(self, value: Any, place: str = "") -> None:
        self.value, self.place = value, place

    @classmethod
    def parse(cls, data: bytes) -> Field:
        check_limit("levels of nesting in the manifest", _depth(data), MAX_DEPTH)
        try:
            return cls(json.loads(data.decode(), parse_int=_whole_number))
        except ValueError as error:
            raise corrupt(f"the manifest is not JSON ({error})") from None

    def wrong(self, wanted: str) -> Refusal:
        return Refusal(f"{self.place} must be {wanted}, not {reprlib.repr(self.value)}")

    def __getitem__(self, name: str) -> Field:
        place = f"{self.place}.{name}".lstrip(".")
        if name not in self._typed(dict, "an object"):
            raise Refusal(f"{place} is missing")
        return Field(self.value[name], place)

    def members(self) -> dict[str, Field]:
        return {
            name: Field(value, f"{self.place}[{reprlib.repr(name)}]")
            for name, value in self._typed(dict, "an object").items()
        }

    def items(self, fewest: int, most: int) -> list[Field]:
        values = self._typed(list, "a list")
        if not fewest <= len(values) <= most:
            wanted = f"{fewest} to {most:,}" if fewest < most else most
            raise Refusal(f"{self.place} must have {wanted} items, not {len(values):,}")
        return [Field(value, f"{self.place}[{index}]") for index, value in enumerate(values)]

    def flag(self) -> bool:
        return self._typed(bool, "true or false")

    def text(self) -> str | None:
        return None if self.value is None else self._typed(str, "text or null")

    def whole(self, low: int, high: int) -> int:
        if type(self.value) is not int or not low <= self.value <= high:
            raise self.wrong(f"a whole number from {low} to {high}")
        return self.value

    def number(self, low: float, high: float) -> float:
        if type(self.value) not in (int, float) or not low <= self.value <= high:
            raise self.wrong(f"a number from {low:g} to {high:g}")
        return float(self.value)

    def _typed(self, kind: type, wanted: str) -> Any:
        if type(self.value) is not kind:
            raise self.wrong(wanted)
        return self.value


def _whole_number(digits: str) -> int:
    check_limit("digits in a number", len(digits), MAX_DIGITS)
    return int(digits)


def _depth(data: bytes) -> int:
    """How deep the brackets outside strings go."""
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    marks = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    opens, closes = ((marks == first) | (marks == second) for first, second in (b"[{", b"]}"))
    return int(np.cumsum(opens.astype(np.int8) - closes, dtype=np.int32).max(initial=0))
