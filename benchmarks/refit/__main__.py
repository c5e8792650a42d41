"""Fits the weights of the cues to labelled footage, and cross-validates them over sequences."""

import argparse
from pathlib import Path

from benchmarks.contest import count
from benchmarks.records import RESULTS, save
from benchmarks.refit import logistic
from benchmarks.refit.episodes import sources
from benchmarks.refit.figures import failures_of, figures_of, save_calibration_plot
from benchmarks.refit.rounds import Examples, Rounds
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.single.plot import require_matplotlib
from tracker_core import TrackerError
from tracker_core.parameters import fitted

PRESETS = ["default", "learned"]


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.refit", description=__doc__)
    parser.add_argument("single", type=Path, help="a folder of labelled sequences")
    parser.add_argument("multi", type=Path, help="a folder of MOTChallenge sequences")
    parser.add_argument("--presets", nargs="+", choices=PRESETS, default=PRESETS)
    parser.add_argument("--workers", type=count, default=1, help="processes")
    parser.add_argument("--folder", type=Path, default=RESULTS / "refit", help="for the results")
    parser.add_argument("--write", action="store_true", help="ship the fit to all the sequences")
    arguments = parser.parse_args()
    presets = arguments.presets
    if arguments.write and "learned" not in presets:
        parser.error("--write needs the preset learned, whose weights rest on the default's")
    try:
        require_matplotlib()
        rounds = Rounds(sources(arguments.single, arguments.multi), arguments.workers)
        plain = rounds.gather("default")
        examples = Examples(plain, rounds.gather("learned") if "learned" in presets else None)
        if arguments.write:
            logistic.write(Path(fitted.__file__), examples.fitted(), "WEIGHTS", "benchmarks.refit")
        runs = {preset: rounds.cross_validate(preset, examples) for preset in presets}
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")

    figures = {preset: figures_of(recordings) for preset, recordings in runs.items()}
    print_table(
        ["Cross-validated", *figures],
        (
            [name, *(f"{each[name]:.3f}" for each in figures.values())]
            for name in figures[presets[0]]
        ),
    )
    failures = {preset: failures_of(recordings) for preset, recordings in runs.items()}
    save(arguments.folder / "figures.json", {"figures": figures, "failures": failures})
    save_calibration_plot(arguments.folder / "calibration.png", runs)


if __name__ == "__main__":
    main()
