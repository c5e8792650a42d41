"""The accuracy of the preset `precise`: on recordings, with late answers, and from loose boxes."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.contest import count
from benchmarks.records import RESULTS, save
from benchmarks.starts import SLOPPY
from benchmarks.variants import varied_tracker
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.single import (
    KeepsightFollower,
    LabelledSequence,
    evaluate,
    find_sequences,
)
from tracker_core import Box, TrackerError
from tracker_media.pixels import Image

WORSE = 0.1  # AUC
SLOPPY_FRAMES, STARTS_EACH = 100, 3


class Run(NamedTuple):
    preset: str = "precise"
    late: int = 0
    frames: int | None = None
    sloppy: bool = False
    snap: bool = False


RUNS = {
    "default": Run("default"),
    "precise": Run(),
    "late": Run(late=3),
    "exact": Run(frames=SLOPPY_FRAMES),
    "sloppy": Run(frames=SLOPPY_FRAMES, sloppy=True),
    "snapped": Run(frames=SLOPPY_FRAMES, sloppy=True, snap=True),
}


class _Follower(KeepsightFollower):
    edges: tuple[float, ...]
    snap: bool

    def start(self, image: Image, box: Box) -> None:
        self._tracker.update(image)
        self._last = self._tracker.add(box + np.tile(box[2:], 2) * self.edges, snap=self.snap)


def auc(run: Run, index: int, sequence: LabelledSequence) -> float:
    """Each sequence takes its turn of the sloppy first boxes."""
    turn = SLOPPY[index % (step := len(SLOPPY) // STARTS_EACH) :: step]
    scores = []
    for edges in [each.edges for each in turn] if run.sloppy else [(0, 0, 0, 0)]:
        with varied_tracker({"refinement:delay": run.late}, run.preset) as tracker:
            follower = _Follower(tracker)
            follower.edges, follower.snap = edges, run.snap
            scores.append(evaluate(follower, sequence, limit=run.frames).scores.success_auc)
    return fmean(scores)


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.precise", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of labelled sequences")
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=list(RUNS))
    parser.add_argument("--workers", type=count, default=1, help="processes")
    parser.add_argument("--output", type=Path, default=RESULTS / "precise.json")
    arguments = parser.parse_args()
    try:
        sequences = sorted(find_sequences([arguments.data]), key=lambda each: each.name)
        with ProcessPoolExecutor(arguments.workers, get_context("spawn")) as pool:
            places = range(len(sequences))
            runs = {n: pool.map(partial(auc, RUNS[n]), places, sequences) for n in arguments.runs}
            table = np.array([[*each] for each in runs.values()]).T
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")
    rows = {each.name: row for each, row in zip(sequences, table, strict=True)}
    halves = {"First half": table[::2], "Second half": table[1::2], "Mean": table}
    rows |= {name: part.mean(axis=0) for name, part in halves.items() if part.size}
    rows[f"Over {WORSE} under the first run"] = (table < table[:, :1] - WORSE).sum(axis=0)
    print_table(["Success AUC", *runs], ([k, *(f"{x:.3g}" for x in r)] for k, r in rows.items()))
    save(arguments.output, {k: dict(zip(runs, r.tolist(), strict=True)) for k, r in rows.items()})


if __name__ == "__main__":
    main()
