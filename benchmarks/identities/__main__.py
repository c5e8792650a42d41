"""Fits the pair model, and scores each sequence with weights and thresholds that never saw it."""

import argparse
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

from benchmarks.contest import count
from benchmarks.identities.fitting import fit
from benchmarks.identities.playing import Played, Way, play
from benchmarks.records import RESULTS, save
from benchmarks.refit.logistic import Weights, write
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.multi import MotSequence, find_sequences
from tracker_core import TrackerError
from tracker_core.parameters import fitted_pairs

PERIODS = 1, 5, 10  # frames between detections
# The odds are fitted against other targets, and a new thing is rarer than those: so under 0.
THRESHOLDS = {"seen": (-1.0, -2.0, 0.0), "unseen": (-1.5, -2.5, -0.5), "return": (-0.5, -1.5, 0.5)}
USUAL = {name: values[0] for name, values in THRESHOLDS.items()}
GAIN = 0.2  # mean HOTA by which another threshold must beat the usual one


def run(sequences: Sequence[MotSequence], pool: Executor) -> tuple[list[list[Played]], Weights]:
    """Each sequence's held-out results by period, and the weights that all of them give."""
    shipped, indices = fitted_pairs.PAIR_WEIGHTS, range(len(sequences))
    ways = [
        Way(shipped, every, pixels, first)
        for every, pixels in product(PERIODS, (True, False))
        for first in {0, every // 2}
    ]
    played = pool.map(play, sequences, [ways] * len(sequences))
    examples = [[example for each in own for example in each.examples] for own in played]
    held_out = [fit([examples[n] for n in indices if n != out]) for out in indices]

    trials = [USUAL, *(USUAL | {k: v} for k, values in THRESHOLDS.items() for v in values[1:])]
    tried = [[way for least in trials for way in _ways(own, least)] for own in held_out]
    hotas = [
        [fmean(e.result.scores.hota for e in own[n : n + 3]) for n in range(0, len(own), 3)]
        for own in pool.map(play, sequences, tried)
    ]

    def chosen(rows: Sequence[Sequence[float]]) -> dict[str, float]:
        means, least = [fmean(column) for column in zip(*rows, strict=True)], dict(USUAL)
        for mean, trial in sorted(zip(means, trials, strict=True), key=lambda each: each[0]):
            if mean > means[0] + GAIN:
                least |= {name: value for name, value in trial.items() if value != USUAL[name]}
        return least

    last = [_ways(held_out[n], chosen(hotas[:n] + hotas[n + 1 :])) for n in indices]
    return list(pool.map(play, sequences, last)), fit(examples) | {"least": chosen(hotas)}


def _ways(weights: Weights, least: Mapping[str, float]) -> list[Way]:
    return [Way({**weights, "least": least}, every) for every in PERIODS]


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.identities", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of two MOTChallenge sequences or more")
    parser.add_argument("--workers", type=count, default=1, help="processes")
    parser.add_argument("--write", action="store_true", help="ship the fit to all sequences")
    parser.add_argument("--output", type=Path, default=RESULTS / "identities.json")
    arguments = parser.parse_args()
    try:
        sequences = find_sequences([arguments.data])
    except TrackerError as error:
        parser.error(str(error))
    if len(sequences) < 2:
        parser.error("to leave one sequence out takes two or more")
    with ProcessPoolExecutor(arguments.workers, get_context("spawn")) as pool:
        results, weights = run(sequences, pool)
    rows = []
    for every, column in zip(PERIODS, zip(*results, strict=True), strict=True):
        figures: list[tuple[float, ...]] = [
            (e.result.scores.hota, e.result.scores.idf1, e.ids, e.mixed) for e in column
        ]
        names = [*(each.name for each in sequences), "Mean"]
        figures.append(tuple(map(fmean, zip(*figures, strict=True))))
        rows += [
            [str(every), n, *(f"{x:.1f}" for x in f)] for n, f in zip(names, figures, strict=True)
        ]
    titles = ["Every", "Sequence", "HOTA", "IDF1", "Ids", "Mixed ids"]
    print_table(titles, rows, text_columns=2)
    save(arguments.output, {"rows": [dict(zip(titles, row, strict=True)) for row in rows]})
    if arguments.write:
        write(Path(fitted_pairs.__file__), weights, "PAIR_WEIGHTS", "benchmarks.identities")


if __name__ == "__main__":
    main()
