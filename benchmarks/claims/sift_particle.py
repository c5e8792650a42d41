"""Heidary and Koroupi's claim: SIFT seeds beat a plain colour particle filter as scale changes."""

import argparse
import itertools
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from benchmarks.accuracy import choose_sequences, overall_speed
from benchmarks.claims.speed import frames_per_second
from benchmarks.records import RESULTS, save
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.single import (
    KeepsightFollower,
    LabelledSequence,
    Report,
    Result,
    evaluate,
    mean_result,
)
from tracker_app.evaluation.single.scores import UNLABELLED
from tracker_core import Tracker, TrackerError
from tracker_media.pixels import Image

PRESET, PLAIN = "sift-particle", "plain colour"
SEQUENCES = ["bobot_ball", "Lemming", "Human8"]
LITERAL_COLOUR = {"parts": 1, "surround": 0.0, "rate": 0.0}


def tracker(name: str, colour: Mapping[str, object]) -> Tracker:
    """The two have one colour model and one filter. Only the preset's particles are seeded."""
    if name == PRESET:
        return Tracker(PRESET, options={"sift-color": colour}, threads=1)
    options = {"color": colour, "particle.seeded": 0.0}
    return Tracker(detector="color", motion="particle", options=options, threads=1)


def _evaluate(tracker: Tracker, sequence: LabelledSequence, every: int) -> Result:
    """Leaving frames out makes the motion abrupt. Only those that are shown are scored."""
    truth = [label if n % every == 0 else UNLABELLED for n, label in enumerate(sequence.truth)]
    return evaluate(_Skipping(tracker, every), replace(sequence, truth=tuple(truth)))


class _Skipping(KeepsightFollower):
    def __init__(self, tracker: Tracker, every: int) -> None:
        super().__init__(tracker)
        self._shown = itertools.cycle([False] * (every - 1) + [True])

    def update(self, image: Image) -> Report:
        return super().update(image) if next(self._shown) else Report(self._last.box, False)


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of labelled sequences")
    parser.add_argument("--sequences", nargs="+", metavar="NAME", default=SEQUENCES)
    parser.add_argument("--literal", action="store_true", help="the paper's histogram, in both")
    parser.add_argument("--every", type=int, default=1, help="show only every Nth frame")
    parser.add_argument("--output", type=Path, default=RESULTS / f"{PRESET}.json")
    arguments = parser.parse_args()
    colour = LITERAL_COLOUR if arguments.literal else {}
    try:
        sequences = choose_sequences(arguments.data, arguments.sequences)
        speed = frames_per_second(preset=PRESET)
        runs = {
            name: [_evaluate(tracker(name, colour), each, arguments.every) for each in sequences]
            for name in (PRESET, PLAIN)
        }
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")

    extra = overall_speed(runs[PLAIN]) / overall_speed(runs[PRESET]) - 1
    columns = {name: [*results, mean_result(results)] for name, results in runs.items()}
    print_table(
        ["Success AUC", *columns],
        (
            [results[0].name, *(f"{result.scores.success_auc:.3f}" for result in results)]
            for results in zip(*columns.values(), strict=True)
        ),
    )
    lead = columns[PRESET][-1].scores.success_auc - columns[PLAIN][-1].scores.success_auc
    print(f"\nLead in mean AUC: {lead:+.3f} (the paper gives no figure).")
    print(f"Extra time: {extra:.0%} (paper: 15% at most).")
    print(f"Speed: {speed:.0f} frames/s.")
    figures = {name: [result.as_dict() for result in results] for name, results in columns.items()}
    save(
        arguments.output,
        {"colour": colour, "extra_time": extra, "frames_per_second": speed, "trackers": figures},
    )


if __name__ == "__main__":
    main()
