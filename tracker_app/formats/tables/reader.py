"""Opens a table of any format, and holds it to the limits."""

import functools
import itertools
import json
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from tracker_app.formats.numerals import is_numeral
from tracker_app.formats.tables.columns import BOX, Layout, has_mot_names
from tracker_app.formats.tables.delimited import DelimitedTable
from tracker_app.formats.tables.opening import COMMENT, find_opening
from tracker_app.formats.tables.rows import Row
from tracker_app.formats.text_files import MEBIBYTE, Text, read_text
from tracker_core import InvalidInput

MAX_BYTES = 256 * MEBIBYTE  # MOT20's longest files have tens of megabytes
MAX_LINE = 1_000_000  # characters; a row that carries a mask or an embedding has far fewer
LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
# Western words have few accents in a row. Other scripts, read as Windows-1252, are little else.
NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[^\x00-\x7f\xc0-\xffŒœŠšŽžŸ€°µºª«»\xa0\u2013-\u2026]")

logger = logging.getLogger(__name__)


def read_table(path: Path, layout: Layout, code_page: str | None = None) -> Iterator[Row]:
    """The rows of a file, whose content tells its format. `code_page` is for one not in Unicode."""
    return table_rows(read_text(path, MAX_BYTES, code_page), path, layout)


def table_rows(text: Text, path: Path, layout: Layout) -> Iterator[Row]:
    """The same, of a file that has been read."""
    opening = find_opening(_lines(text.content, path), layout, path)
    if opening is None:
        return iter(())

    def lines() -> Iterator[str]:
        return itertools.islice(_lines(text.content, path), opening.line - 1, None)

    if opening.is_json:
        rows = _json_rows(_json_objects(lines, opening.line, path), layout)
    else:
        rows = DelimitedTable(lines, opening, layout, path).rows()
    return _doubting_labels(rows) if text.guessed else rows


def _lines(text: str, path: Path) -> Iterator[str]:
    for number, line in enumerate(LINE.finditer(text), 1):
        if line.end() - line.start() > MAX_LINE:
            raise InvalidInput(f"{path}, line {number}: over the limit of {MAX_LINE:,} characters")
        yield line[0]


def _json_objects(
    lines: Callable[[], Iterator[str]], first: int, path: Path
) -> Iterator[tuple[str, object]]:
    """Each with its place: the items of one list, or else one on each line."""
    if next(lines()).lstrip().startswith("["):
        with suppress(ValueError, RecursionError):
            items = json.loads("".join(lines()))
            if all(isinstance(each, dict) for each in items):
                yield from ((f"{path}, item {n}", each) for n, each in enumerate(items, 1))
                return
    for number, line in enumerate(lines(), first):
        if line.strip() and not COMMENT.match(line):
            place = f"{path}, line {number}"
            try:
                yield place, json.loads(line)
            except (ValueError, RecursionError) as error:
                cause = f"not JSON ({getattr(error, 'msg', error)}); expected one object a line"
                raise InvalidInput(f"{place}: {cause}") from None


def _json_rows(objects: Iterable[tuple[str, object]], layout: Layout) -> Iterator[Row]:
    @functools.lru_cache
    def naming(keys: tuple[str, ...]) -> tuple[list[str], bool]:
        return layout.named(keys), has_mot_names(keys)

    for place, given in objects:
        cells = _json_cells(given, place)
        names, mot_names = naming(tuple(cells))
        yield Row(dict(zip(names, cells.values(), strict=True)), place, True, None, mot_names)


def _json_cells(given: object, place: str) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InvalidInput(f"{place}: expected one JSON object a line")
    cells = {key.lower(): value for key, value in given.items() if value not in (None, "")}
    box = cells.pop("box", {})
    if isinstance(box, list) and len(box) == len(BOX):
        box = dict(zip(BOX, box, strict=True))
    if not isinstance(box, dict):
        raise InvalidInput(f"{place}: box must be [x, y, width, height]")
    return cells | box


def _doubting_labels(rows: Iterable[Row]) -> Iterator[Row]:
    """No file says which code page it is in, and of all our cells only a label depends on it."""
    fix = "give its code page, as in --encoding cp1251, or save it as UTF-8"
    warned = False
    for row in rows:
        for name in ("frame", *BOX):
            cell = str(row.cells.get(name, ""))
            if not (cell.isascii() or is_numeral(cell)):
                raise row.error(f"this is not UTF-8 text, and {name} is not a number: {cell!r:.40}")
        label = str(row.cells.get("label", ""))
        if NOT_WESTERN.search(label):
            raise row.error(f"the label {label!r:.40} is neither UTF-8 nor Western text: {fix}")
        if not (warned or label.isascii()):
            message = "%s is not UTF-8, and was read as Windows-1252; if %.40r is wrong, %s"
            logger.warning(message, row.place, label, fix)
            warned = True
        yield row
