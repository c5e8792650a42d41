"""Turns recordings into tables of weighted examples, and keeps those from round to round."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.refit.recording import Example, Recording, overlap
from tracker_app.evaluation.single.scores import UNLABELLED

WRONG_IOU, RIGHT_IOU = 0.1, 0.3  # between them, a box counts as partly right
MAX_ASTRAY = 30  # frames on something else, after which the gallery is no longer the target's

Tables = dict[str, np.ndarray]
"""By situation: a record for each example, with its `sequence`, `right`, `weight` and cues."""


def tables_of(recordings: Iterable[Recording]) -> Tables:
    rows: dict[str, list[tuple[object, ...]]] = defaultdict(list)
    cues: dict[str, list[str]] = {}
    for recording in recordings:
        examples = list(_usable(recording))
        counts = Counter(map(_group, examples))
        for each in examples:
            right = np.interp(each.overlap, (WRONG_IOU, RIGHT_IOU), (0, 1))
            # Neighbouring frames say much the same, so a long episode counts for little more.
            weight = counts[_group(each)] ** -0.5
            rows[each.situation].append((recording.sequence, right, weight, *each.cues.values()))
            cues.setdefault(each.situation, ["right", "weight", *each.cues])
    return {
        situation: np.array(rows[situation], [("sequence", "U64"), *((n, "f4") for n in names)])
        for situation, names in cues.items()
    }


def keep(folder: Path, preset: str, tables: Tables) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    number = len(list(folder.glob("*.npz")))
    np.savez_compressed(folder / f"{number:03}-{preset}.npz", allow_pickle=False, **tables)


def kept(folder: Path) -> Tables:
    """Those of all rounds so far, with the cues that every round measured."""
    rounds = defaultdict(list)
    for path in sorted(folder.glob("*.npz")):
        with np.load(path) as tables:
            for situation in tables:
                rounds[situation].append(tables[situation])
    merged = {}
    for situation, parts in rounds.items():
        names = [n for n in parts[0].dtype.names if all(n in each.dtype.names for each in parts)]
        merged[situation] = np.concatenate([each[names] for each in parts])
    return merged


def _group(example: Example) -> tuple[str, bool]:
    """Wrong boxes are rare among the continuing ones, so they are counted apart."""
    rare = example.situation.startswith("continuing") and example.overlap < 2 * WRONG_IOU
    return example.situation, rare


def _usable(recording: Recording) -> Iterator[Example]:
    astray = [0]
    for report, label in zip(recording.reports, recording.truth, strict=True):
        if report.visible and label != UNLABELLED:
            astray.append(0 if overlap(report.box, label) > RIGHT_IOU else astray[-1] + 1)
        else:
            astray.append(astray[-1])
    return (each for each in recording.examples if astray[each.frame] <= MAX_ASTRAY)
