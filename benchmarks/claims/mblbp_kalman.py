"""Cai and others' centre error and success rate, on the eight of their ten sequences here."""

import argparse
from pathlib import Path

from benchmarks.accuracy import choose_sequences
from benchmarks.claims.speed import frames_per_second
from benchmarks.records import RESULTS, save
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.single import KeepsightFollower, evaluate, mean_result
from tracker_core import Tracker, TrackerError

PRESET = "mblbp-kalman"
# The paper's tables 1 and 2: centre error in px, and the share of frames within 20 px.
PAPER = {
    "Car4": (6.2, 1.0),
    "David": (16.1, 0.815),
    "Dollar": (5.8, 1.0),
    "FaceOcc1": (16.9, 0.764),
    "FaceOcc2": (13.7, 0.822),
    "Surfer": (9.3, 1.0),
    "Sylvester": (5.6, 1.0),
    "Skating1": (12.6, 0.845),
    "Mean": (10.8, 0.906),
}
LITERAL = {
    "mblbp.rate": 1.0,
    "mblbp.first": 0.0,
    "mblbp.candidates": 1,
    "mblbp.size": 0,
    "mblbp.scale_step": 0.0,
    "kalman.size": False,
}


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of labelled sequences")
    parser.add_argument("--literal", action="store_true", help="the paper's appearance model")
    parser.add_argument("--output", type=Path, default=RESULTS / f"{PRESET}.json")
    arguments = parser.parse_args()
    options = LITERAL if arguments.literal else {}
    try:
        sequences = choose_sequences(arguments.data, [name for name in PAPER if name != "Mean"])
        speed = frames_per_second(preset=PRESET, options=options)
        results = [
            evaluate(KeepsightFollower(Tracker(PRESET, options=options, threads=1)), sequence)
            for sequence in sequences
        ]
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")

    results.append(mean_result(results))
    print_table(
        [PRESET, "Centre error, px", "Paper", "Within 20 px", "Paper"],
        (
            [
                result.name,
                f"{result.scores.center_error:.1f}",
                f"{PAPER[result.name][0]:.1f}",
                f"{result.scores.precision_20px:.3f}",
                f"{PAPER[result.name][1]:.3f}",
            ]
            for result in results
        ),
    )
    print("\nThe targets are the paper's means.")
    print(f"Speed: {speed:.0f} frames/s (paper: 25 to 36).")
    figures = [result.as_dict() for result in results]
    save(arguments.output, {"options": options, "frames_per_second": speed, "sequences": figures})


if __name__ == "__main__":
    main()
