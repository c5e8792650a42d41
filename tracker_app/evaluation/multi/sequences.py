"""Finds MOTChallenge sequences on disk, and reads their labels."""

import configparser
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tracker_app.evaluation.multi.metrics import Label
from tracker_app.formats.detection_files import box_of
from tracker_app.formats.numerals import parse_number
from tracker_app.formats.tables import BOX, Layout, read_table
from tracker_app.formats.text_files import MEBIBYTE, read_text
from tracker_core import InvalidInput
from tracker_media import Source, open_source

TRUTH, DETECTIONS, INFO = "gt/gt.txt", "det/det.txt", "seqinfo.ini"
# The 2015 files have no classes: their last three columns are a position in the world.
COLUMNS = ("frame", "id", *BOX, "considered", "class", "visibility", "world z")
FLAG_NAMES = ("conf", "confidence", "score", "flag")
LAYOUT = Layout(COLUMNS, synonyms=dict.fromkeys(FLAG_NAMES, "considered"))
CLASSES = range(1, 14)
PEDESTRIAN = 1
DISTRACTORS = {2, 7, 8, 12}  # person on a vehicle, static person, distractor, reflection
MOT20_DISTRACTORS = DISTRACTORS | {6}  # non-motorised vehicle


@dataclass(frozen=True)
class MotSequence:
    """Footage, every target's labels by frame number, and where a detector's boxes are."""

    name: str
    footage: Path
    frame_rate: float | None
    truth: Mapping[int, Sequence[Label]]
    detections: Path

    def open(self) -> Source:
        # One decoder thread, or decoding ahead would be charged to the tracker's processor time.
        return open_source(self.footage, frame_rate=self.frame_rate, threads=1)


def holds_sequences(folder: Path) -> bool:
    """Whether a folder is a MOTChallenge sequence, or holds some."""
    return bool(_sequence_folders(folder))


def find_sequences(folders: Iterable[Path]) -> list[MotSequence]:
    """The sequences in folders that each are one, or hold several. None is listed twice."""
    found: dict[Path, Path] = {}
    for folder in folders:
        if not (inside := _sequence_folders(folder)):
            problem = f"holds no MOTChallenge sequence: expected {TRUTH} beside img1/ or video.*"
            raise InvalidInput(f"{folder} {problem if folder.exists() else 'does not exist'}")
        found.update((each.resolve(), each) for each in inside)
    return [_load(folder, real.name) for real, folder in found.items()]


def read_truth(path: Path, name: str) -> dict[int, list[Label]]:
    """Labels by frame number. The sequence's name tells MOT20, which has one more distractor.

    TrackEval is told the benchmark. Here the eighth column is the class if it is one on every row,
    which a position in the world never is, unless the name says MOT15.
    """
    rows = list(read_table(path, LAYOUT))
    if not rows:
        raise InvalidInput(f"{path} holds no labels")
    classed = all(row.number("class", -1) in CLASSES for row in rows)
    if name.upper().startswith("MOT15") and any("world z" in row.cells for row in rows):
        classed = False
    distractors = MOT20_DISTRACTORS if name.upper().startswith("MOT20") else DISTRACTORS
    frames: dict[int, dict[int, Label]] = defaultdict(dict)
    for row in rows:
        frame, id, box = row.whole_number("frame", 1), row.whole_number("id", 0), box_of(row)
        if not all(map(math.isfinite, box)):
            raise row.error("the box must be four finite numbers")
        if id in frames[frame]:
            raise row.error(f"id {id} is on frame {frame} twice")
        kind = row.number("class") if classed else PEDESTRIAN
        scored = kind == PEDESTRIAN and abs(row.number("considered", 1)) >= 1
        visibility = row.number("visibility", 1) if classed else None
        frames[frame][id] = Label(id, box, scored, kind in distractors, visibility)
    return {frame: list(labels.values()) for frame, labels in frames.items()}


def _sequence_folders(folder: Path) -> list[Path]:
    if (folder / TRUTH).is_file():
        return [folder]
    return sorted(path.parents[1] for path in folder.glob(f"*/{TRUTH}"))


def _load(folder: Path, name: str) -> MotSequence:
    images = folder / "img1"
    footage = images if images.is_dir() else min(folder.glob("video.*"), default=None)
    if footage is None:
        raise InvalidInput(f"{folder} has labels but no footage: expected img1/ or video.*")
    truth = read_truth(folder / TRUTH, name)
    return MotSequence(name, footage, _frame_rate(folder / INFO), truth, folder / DETECTIONS)


def _frame_rate(path: Path) -> float | None:
    if not path.is_file():
        return None
    text = read_text(path, MEBIBYTE).content
    info = configparser.ConfigParser(interpolation=None)
    try:
        info.read_file(text.splitlines(), str(path))
        sections = [info[name] for name in info if name.strip().lower() == "sequence"]
        given = sections[0].get("frameRate") if sections else None
        rate = None if given is None else parse_number(given, lambda: ".")
    except (configparser.Error, ValueError) as error:
        raise InvalidInput(f"{path} cannot be read: {error}") from None
    if rate is not None and not 0 < rate < math.inf:
        raise InvalidInput(f"{path}: frameRate must be above 0, not {rate:g}")
    return rate
