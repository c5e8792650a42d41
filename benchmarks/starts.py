"""Other ways to start a sequence: OTB's tests of spatial and of temporal robustness."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np

from benchmarks.contest import Contest
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.single import Follower, LabelledSequence, Report, evaluate
from tracker_app.evaluation.single.scores import UNLABELLED
from tracker_core import Box
from tracker_media.pixels import Image


class Start(NamedTuple):
    """Shifts and growths are in shares of the true box's sides."""

    kind: str
    edges: tuple[float, float, float, float] = (0, 0, 0, 0)
    """Added to x, y, the width and the height."""
    after: float = 0.0
    """The share of the sequence that is left out."""


EXACT = Start("exact")
_SIGNS = [(-1, -1), (1, -1), (-1, 1), (1, 1)]
SLOPPY = [
    *(Start("shifted", (x / 10, y / 10, 0, 0)) for x, y in [(-1, 0), (1, 0), (0, -1), (0, 1)]),
    *(Start("one corner out", (min(x, 0) / 10, min(y, 0) / 10, 0.1, 0.1)) for x, y in _SIGNS),
    *(Start(f"scaled by {1 + k:g}", (-k / 2, -k / 2, k, k)) for k in (-0.2, -0.1, 0.1, 0.2)),
]
STARTS = {
    "sloppy": ("also start from 12 boxes that are 10% or 20% off", SLOPPY),
    "later": ("also start further in", [Start(f"at {at:.0%}", after=at) for at in (0.35, 0.65)]),
}


class _Started(NamedTuple):
    follower: Follower
    edges: tuple[float, ...]

    def start(self, image: Image, box: Box) -> None:
        self.follower.start(image, Box(*(box + np.tile(box[2:], 2) * self.edges).tolist()))

    def update(self, image: Image) -> Report:
        return self.follower.update(image)


def _scores(
    contest: Contest, starts: list[Start], frames: int | None, sequence: LabelledSequence
) -> list[list[float]]:
    def auc(name: str, start: Start) -> float:
        skipped = int(start.after * len(sequence.truth))
        rest = replace(sequence, truth=(UNLABELLED,) * skipped + sequence.truth[skipped:])
        follower = _Started(contest.follower(name), start.edges)
        return evaluate(follower, rest, limit=frames).scores.success_auc

    return [[auc(name, start) for name in contest.names] for start in starts]


def compare_starts(
    contest: Contest, sequences: list[LabelledSequence], arguments: argparse.Namespace
) -> dict[str, object]:
    """Prints and returns each tracker's mean success AUC for each kind of start."""
    starts = [EXACT, *STARTS[arguments.starts][1]]
    with ProcessPoolExecutor(arguments.workers, get_context("spawn")) as pool:
        scores = [*pool.map(partial(_scores, contest, starts, arguments.frames), sequences)]
    means, kinds = np.mean(scores, axis=0), np.array([start.kind for start in starts])
    table = {str(kind): means[kinds == kind].mean(axis=0) for kind in kinds}
    table[f"all {arguments.starts}"] = means[1:].mean(axis=0)
    rows = ([kind, *(f"{auc:.3f}" for auc in row)] for kind, row in table.items())
    print_table(["Success AUC", *contest.names], rows)
    return {
        kind: dict(zip(contest.names, row.tolist(), strict=True)) for kind, row in table.items()
    }
