"""One round of fitting the decision's weights, scored by cross-validation over sequences.

Each sequence is played with weights that were fitted without its fold. What the tracker meets
depends on what it decided before, so each round's examples are kept and join the next round's fit,
as in DAgger (Ross, Gordon and Bagnell, 2011).
"""

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.contest import count
from benchmarks.records import RESULTS, save
from benchmarks.refit import examples, logistic
from benchmarks.refit.episodes import Source, sources
from benchmarks.refit.figures import failures_of, figures_of, save_calibration_plot
from benchmarks.refit.recording import Recording, record_all
from tracker_app.console.terminal import print_table, progress_bar
from tracker_app.evaluation.single.plot import require_matplotlib
from tracker_core import TrackerError
from tracker_core.parameters import fitted

FOLDS = 4
PRESETS = ["default", "learned"]


def held_out(tables: examples.Tables, sequences: Sequence[str]) -> dict[str, logistic.Weights]:
    """For each sequence, weights that were fitted to the other folds. Those that ship fill gaps."""
    by_sequence: dict[str, logistic.Weights] = {}
    for fold in (sorted(set(sequences))[first::FOLDS] for first in range(FOLDS)):
        rest = {name: table[~np.isin(table["sequence"], fold)] for name, table in tables.items()}
        by_sequence |= dict.fromkeys(fold, fitted.WEIGHTS | logistic.fitted(rest))
    return by_sequence


def play(footage: Sequence[Source], preset: str, folder: Path, workers: int) -> list[Recording]:
    """Plays all the footage, and keeps the examples."""
    weights = held_out(examples.kept(folder), [each.sequence for each in footage])
    recordings = []
    with (
        ProcessPoolExecutor(workers, get_context("spawn")) as pool,
        progress_bar(preset, len(footage)) as advance,
    ):
        for job in [
            pool.submit(record_all, each, preset, {"decision:weights": weights[each.sequence]})
            for each in footage
        ]:
            recordings += job.result()
            advance()
    examples.keep(folder, preset, examples.tables_of(recordings))
    return recordings


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.refit", description=__doc__)
    parser.add_argument("single", type=Path, help="a folder of labelled sequences")
    parser.add_argument("multi", type=Path, help="a folder of MOTChallenge sequences")
    parser.add_argument("--presets", nargs="+", choices=PRESETS, default=PRESETS)
    parser.add_argument("--workers", type=count, default=1, help="processes")
    parser.add_argument("--folder", type=Path, default=RESULTS / "refit", help="keeps the rounds")
    parser.add_argument("--write", action="store_true", help="ship the fit to all the sequences")
    arguments = parser.parse_args()
    folder, runs = arguments.folder, {}
    try:
        require_matplotlib()
        footage = sources(arguments.single, arguments.multi)
        for preset in arguments.presets:
            if not any(folder.glob(f"*-{preset}.npz")):
                play(footage, preset, folder, arguments.workers)  # for something to fit to
            runs[preset] = play(footage, preset, folder, arguments.workers)
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")

    figures = {preset: figures_of(recordings) for preset, recordings in runs.items()}
    print_table(
        ["Cross-validated", *figures],
        (
            [name, *(f"{each[name]:.3f}" for each in figures.values())]
            for name in figures[arguments.presets[0]]
        ),
    )
    failures = {preset: failures_of(recordings) for preset, recordings in runs.items()}
    save(folder / "figures.json", {"figures": figures, "failures": failures})
    save_calibration_plot(folder / "calibration.png", runs)
    if arguments.write:
        weights = fitted.WEIGHTS | logistic.fitted(examples.kept(folder))
        logistic.write(Path(fitted.__file__), weights)


if __name__ == "__main__":
    main()
