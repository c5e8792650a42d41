"""What a kind of table calls its columns, and the other names that people give them."""

import difflib
import logging
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tracker_core import InvalidInput

BOX = ("x", "y", "width", "height")
# In MOTChallenge's own header, x and y are a position in the world.
MOT_NAMES = dict(zip(("bb_left", "bb_top", "bb_width", "bb_height"), BOX, strict=True))
SYNONYMS = {
    "left": "x",
    "top": "y",
    "w": "width",
    "h": "height",
    **dict.fromkeys(("x1", "xmin", "x_min", "xtl"), "x"),
    **dict.fromkeys(("y1", "ymin", "y_min", "ytl"), "y"),
    **dict.fromkeys(("right", "x2", "xmax", "x_max", "xbr"), "right"),
    **dict.fromkeys(("bottom", "y2", "ymax", "y_max", "ybr"), "bottom"),
    "frame_id": "frame",
    "frame_number": "frame",
}
FRAME_INDEX = "frame_index"  # supervision's, which counts from 0
# The first of these that a table has. Beside a name, a class is a number.
LABELS = dict.fromkeys(("class_name", "name", "class", "class_id"), "label")
PIXELS = re.compile(r"[ _]*[(\[](px|pixels?)[)\]]$|[ _]px$")
MISSPELT = 0.8  # difflib's ratio; "lable" has it with "label", and "state" not with "score"

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Layout:
    """One kind of table."""

    columns: Sequence[str]
    """Those of a file that has no header, in order."""
    optional: Sequence[str] = ()
    """Others that a header may name."""
    synonyms: Mapping[str, str] = field(default_factory=dict)
    exact: bool = False
    """Without a header, a row has no more than `columns`, and a run of tabs counts as one."""

    def knows(self, name: str) -> bool:
        """Whether a header's cell names one of our columns."""
        name = _plain(name)
        tables = self.columns, self.optional, self.synonyms, SYNONYMS, MOT_NAMES, [FRAME_INDEX]
        return any(name in table for table in tables)

    def named(self, cells: Sequence[str]) -> list[str]:
        """These names in our words. Where both are there, our word wins over its synonym."""
        names = [_plain(cell) for cell in cells]
        if has_mot_names(names):
            names = [f"world {name}" if name in ("x", "y", "z") else name for name in names]
        if "xmin" in names or "x1" in names:
            # Beside corners, as in TensorFlow's tables, these are the image's.
            corners = "x" not in names and "left" not in names and {"xmax", "x2"} & {*names}
            names = [f"image {name}" if corners and name in BOX else name for name in names]
        for synonym, name in {**MOT_NAMES, **SYNONYMS, **self.synonyms}.items():
            if synonym in names and name not in names:
                names[names.index(synonym)] = name
        return names

    def header(self, cells: Sequence[str], place: str) -> list[str]:
        """The names of a header's columns, checked."""
        names = self.named(cells)
        if "frame" in self.columns and not {"frame", FRAME_INDEX} & {*names}:
            raise InvalidInput(f"{place}: expected numbers, or a header with a column named frame")
        if "x3" in names and "width" not in names:
            raise InvalidInput(f"{place}: these are a polygon's corners, and not a box's two")
        seen = set()
        for name in filter(None, map(_plain, cells)):
            if name in seen:
                raise InvalidInput(f"{place}: two columns are named {name}")
            seen.add(name)
        absent = [name for name in (*self.columns, *self.optional) if name not in names]
        for name in names:
            if not self.knows(name) and (
                near := difflib.get_close_matches(name, absent, 1, MISSPELT)
            ):
                logger.warning(
                    "%s: ignoring the column %r; is it meant to be %s?", place, name, *near
                )
        return names


def has_mot_names(cells: Sequence[str]) -> bool:
    """Whether a header is MOTChallenge's, whose pixels count from 1."""
    return "bb_left" in map(_plain, cells)


def _plain(name: str) -> str:
    name = unicodedata.normalize("NFKC", name).replace("\u200b", "").strip().lower()
    return re.sub(r"[\s-]+", "_", PIXELS.sub("", name))
