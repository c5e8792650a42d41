"""Plots accuracy against speed, from the figures that `benchmarks.accuracy` saved."""

import argparse
import json
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.contest import BASELINE, OURS
from benchmarks.records import RESULTS

NAMES = {"csrt": "CSRT", "kcf": "KCF", "mosse": "MOSSE", "nano": "NanoTrack (neural)"}


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tradeoff", description=__doc__)
    parser.add_argument("figures", type=Path, nargs="?", default=RESULTS / "accuracy.json")
    parser.add_argument("--output", type=Path, default=RESULTS / "tradeoff.png")
    arguments = parser.parse_args()
    trackers = json.loads(arguments.figures.read_text(encoding="utf-8"))["trackers"]
    if BASELINE not in trackers:
        parser.error(f"{arguments.figures} has no run of {BASELINE} to measure speed against")

    figure = Figure(figsize=(6, 3.6), dpi=120, constrained_layout=True)
    axes = figure.subplots()
    for name, run in trackers.items():
        speed = run["overall_frames_per_second"] / trackers[BASELINE]["overall_frames_per_second"]
        place = speed, run["mean"]["success_auc"]
        axes.scatter(*place, s=70, color="#0a9462" if name == OURS else "0.45", zorder=2)
        offset, side = ((8, -3), "left") if name == OURS else ((-8, -3), "right")
        axes.annotate(NAMES.get(name, name), place, offset, textcoords="offset points", ha=side)
    axes.set(xscale="log", xlabel="Speed, as a multiple of CSRT's", ylabel="Mean success AUC")
    axes.xaxis.set_major_formatter("{x:g}x")
    axes.margins(0.15)
    axes.grid(alpha=0.25)
    figure.savefig(arguments.output)
    print(f"Wrote {arguments.output}.")


if __name__ == "__main__":
    main()
