"""Reads a detector's boxes from a table, JSON Lines or an annotation format."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from tracker_app.formats.annotations import read_rows
from tracker_app.formats.tables import BOX, LABELS, Layout, Row
from tracker_core import Box, Detection, State

MOT_COLUMNS = ("frame", "id", *BOX, "score")
MOT_NO_SCORE = -1
SYNONYMS = {"confidence": "score", "conf": "score", **LABELS}
LAYOUT = Layout(MOT_COLUMNS, ("label", "delay", "state"), SYNONYMS)
UNSEEN = (State.OCCLUDED.value, State.LOST.value)

logger = logging.getLogger(__name__)


class DetectorRun(NamedTuple):
    """What a detector saw on one frame, which may be nothing."""

    frame: int  # from 1
    detections: Sequence[Detection]
    delay: int = 0  # frames


class DetectionFile(NamedTuple):
    runs: Sequence[DetectorRun] = ()
    sizes: Mapping[int, tuple[float, float]] = {}
    """Of the image that a frame's boxes were found in, where the file says."""
    stride: int = 0
    """Frames between runs, in a format that leaves out those that saw nothing. Otherwise 0."""


def read_detections(
    path: Path, code_page: str | None = None, normalised: bool = False, images: Sequence[str] = ()
) -> list[DetectorRun]:
    """A run for each frame that has a row. Whether a box makes sense is for the tracker to say."""
    return [*read_detection_file(path, code_page, normalised, images).runs]


def read_detection_file(
    path: Path, code_page: str | None, normalised: bool, images: Sequence[str]
) -> DetectionFile:
    seen: dict[int, list[Detection]] = defaultdict(list)
    delays: dict[int, int] = {}
    sizes, sparse = {}, False
    for row in read_rows(path, LAYOUT, code_page, images):
        frame, delay = row.whole_number("frame", low=1), row.whole_number("delay", 0, default=0)
        if delays.setdefault(frame, delay) != delay:
            raise row.error(f"an earlier row gave frame {frame} a delay of {delays[frame]}")
        if detection := _detection(row, normalised or row.normalised):
            seen[frame].append(detection)
        if row.size and not normalised:
            sizes[frame] = row.size
        sparse = row.sparse
    if not delays:
        logger.warning("%s holds no detections", path)
    runs = [DetectorRun(frame, seen[frame], delay) for frame, delay in sorted(delays.items())]
    stride = math.gcd(*(run.frame - runs[0].frame for run in runs)) or 1
    return DetectionFile(runs, sizes, stride if sparse else 0)


def box_of(row: Row) -> Box:
    """A row's box in our pixels, which count from 0. MOTChallenge's count from 1."""
    x, y, width, height = box = row.box()
    return Box(x - 1, y - 1, width, height) if _is_mot(row) else box


def is_unseen(row: Row) -> bool:
    """Whether this is a row of our own tracks, for a target that did not show."""
    return str(row.cells.get("state")).lower() in UNSEEN


def _is_mot(row: Row) -> bool:
    return row.mot_names or not row.headed


def _detection(row: Row, normalised: bool) -> Detection | None:
    # A bare frame number says "saw nothing". With more, a missing box is a misnamed one.
    if row.cells.keys() <= {"frame", "time", "delay"} or is_unseen(row):
        return None
    score = row.number("score", default=1.0)
    if _is_mot(row) and score == MOT_NO_SCORE:
        score = 1.0
    box = row.box() if normalised else box_of(row)
    return Detection(box, score, row.cells.get("label"), normalised=normalised)
