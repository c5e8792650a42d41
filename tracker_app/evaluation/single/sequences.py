"""Finds OTB-style sequences on disk, and reads their labels."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from tracker_app.evaluation.single.scores import ABSENT, is_present
from tracker_app.formats.tables import BOX, Layout, Row, read_table
from tracker_core import Box, InvalidInput

LAYOUT = "groundtruth_rect.txt or groundtruth.txt, beside img/ or video.*"
TABLE = Layout(BOX, optional=("frame",), exact=True)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class LabelledSequence:
    """Footage, and one target's label on each frame."""

    name: str
    footage: Path
    truth: tuple[Box, ...]


def find_sequences(folders: Iterable[Path]) -> list[LabelledSequence]:
    """The sequences in folders that each are one, or hold several. None is listed twice."""
    found: dict[Path, LabelledSequence] = {}
    for folder in folders:
        if not folder.is_dir():
            problem = "is not a folder" if folder.exists() else "does not exist"
            raise InvalidInput(f"{folder} {problem}")
        files = _label_files(folder) or _label_files_below(folder)
        if not files:
            raise InvalidInput(f"{folder} holds no sequence: expected {LAYOUT}")
        found.update((path.resolve(), _load(path)) for path in files)
    return list(found.values())


def _label_files(folder: Path) -> list[Path]:
    for name in ("groundtruth_rect.txt", "groundtruth.txt"):
        if (folder / name).is_file():
            return [folder / name]
    # OTB numbers the files where footage has several targets, and leaves some of them empty.
    return [path for path in sorted(folder.glob("groundtruth_rect.*.txt")) if path.stat().st_size]


def _label_files_below(folder: Path) -> list[Path]:
    files = []
    for child in sorted(filter(Path.is_dir, folder.iterdir())):
        files += (labels := _label_files(child))
        if not labels and _footage(child):
            logger.warning("skipping %s: it has footage but no labels", child)
    return files


def _footage(folder: Path) -> Path | None:
    return (
        folder / "img" if (folder / "img").is_dir() else min(folder.glob("video.*"), default=None)
    )


def _load(labels: Path) -> LabelledSequence:
    footage = _footage(labels.parent)
    if footage is None:
        raise InvalidInput(f"{labels.parent} has labels but no footage: expected img/ or video.*")
    truth = read_labels(labels)
    if not any(map(is_present, truth)):
        raise InvalidInput(f"{labels} holds no box to start from")
    target_number = Path(labels.stem).suffix
    return LabelledSequence(labels.parent.resolve().name + target_number, footage, truth)


def read_labels(path: Path) -> tuple[Box, ...]:
    """One label a frame, as written."""
    labels, previous = [], None
    for row in read_table(path, TABLE):
        if "frame" in row.cells:
            frame = row.whole_number("frame", 0)
            if frame not in ((0, 1) if previous is None else (previous + 1,)):
                raise row.error(f"frame {frame} is out of turn: every frame needs a row, in order")
            previous = frame
        labels.append(_label(row))
    return tuple(labels)


def _label(row: Row) -> Box:
    if any(math.isnan(row.number(name, default=0)) for name in BOX):
        return ABSENT
    if not all(map(math.isfinite, box := row.box())):
        raise row.error("the box must be four finite numbers")
    return box
