"""What each part of the default tracker is worth: its scores without it, refitted and held out."""

import argparse
import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.contest import count
from benchmarks.records import RESULTS, save
from benchmarks.refit.episodes import Source, sources
from benchmarks.refit.figures import figures_of
from benchmarks.refit.rounds import Examples, Rounds
from tracker_app.console.terminal import print_table
from tracker_core import TrackerError


class Removal(NamedTuple):
    changes: Mapping[str, float] = {}
    """Options by their names or, where a part has none, the tuned numbers that switch it off."""
    cues: Sequence[str] = ()


WITHOUT = {
    "nothing": Removal(),
    "distractors": Removal(cues=["rival", "contrast"]),
    "gating": Removal(cues=["near", "leap", "resize"]),
    "frame edge": Removal(cues=["outside", "exited"]),
    "sudden change": Removal(cues=["sudden", "empty"]),
    "flatness": Removal(cues=["flat"]),
    "shot change": Removal(cues=["cut"]),
    "alignment after a return": Removal({"search:settling": 0}),
    "past frames": Removal({"past_frames:min_correlation": math.inf}),
    "followed distractors": Removal({"pool:follow_gap": -math.inf}),
    "evidence over frames": Removal({"pool:min_rate": 1}),
    "re-detection": Removal({"tracker.search_budget": 0}),
    "colour response": Removal({"dcf.colour_weight": 0}),
    "outline channel": Removal({"dcf:outline_gain": 0}),
    "movement": Removal({"dcf.movement_weight": 0}),
    "growth by flow": Removal({"dcf:max_flow_gap": 0}),
    "scale filter": Removal({"dcf:scale_quality": math.inf}),
    "aspect ratio": Removal({"dcf:shape_gain": 0}),
    "layout": Removal({"handcrafted.layout": 0}),
    "setting": Removal({"handcrafted.setting": 0}),
}


def run(
    footage: Sequence[Source], parts: Sequence[str], workers: int
) -> dict[str, dict[str, float]]:
    """The figures without each of these parts."""

    @cache
    def gathered(*changes: tuple[str, float]) -> Examples:
        return Examples(Rounds(footage, workers, dict(changes)).gather("default"))

    table = {}
    for part in parts:
        changes, cues = WITHOUT[part]
        rounds, examples = Rounds(footage, workers, changes), gathered(*changes.items())
        table[part] = figures_of(rounds.cross_validate("default", examples, cues))
    return table


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ablation", description=__doc__)
    parser.add_argument("single", type=Path, help="a folder of labelled sequences")
    parser.add_argument("multi", type=Path, help="a folder of MOTChallenge sequences")
    parser.add_argument("--parts", nargs="+", choices=WITHOUT, default=list(WITHOUT))
    parser.add_argument("--workers", type=count, default=1, help="processes")
    parser.add_argument("--output", type=Path, default=RESULTS / "ablation.json")
    arguments = parser.parse_args()
    try:
        table = run(sources(arguments.single, arguments.multi), arguments.parts, arguments.workers)
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")
    print_table(
        ["Without", *table[arguments.parts[0]]],
        ([part, *(f"{each:.3f}" for each in figures.values())] for part, figures in table.items()),
    )
    save(arguments.output, table)


if __name__ == "__main__":
    main()
