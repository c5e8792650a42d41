"""What each part of the default tracker is worth: its scores with that one part switched off."""

import argparse
import math
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from benchmarks.accuracy import absent_visible_share, choose_sequences
from benchmarks.records import RESULTS, save
from benchmarks.variants import varied_tracker
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.single import (
    KeepsightFollower,
    LabelledSequence,
    Result,
    evaluate,
    mean_result,
)
from tracker_core import TrackerError

# Options by their names. Where a part has none, the tuned number that silences it.
WITHOUT: dict[str, dict[str, float]] = {
    "nothing": {},
    "colour response": {"dcf.colour_weight": 0},
    "outline channel": {"dcf:outline_gain": 0},
    "movement": {"dcf.movement_weight": 0},
    "growth by flow": {"dcf:max_flow_gap": 0},
    "scale filter": {"dcf:scale_quality": math.inf},
    "aspect ratio": {"dcf:shape_gain": 0},
    "layout": {"handcrafted.layout": 0},
    "setting": {"handcrafted.setting": 0},
    "anchor": {"tracker.anchor": False},
    "re-detection": {"tracker.search_budget": 0},
    "gating of the search": {"verifier:recently": 1e-9},
    "distractors": {"search:apart": 0, "hindsight:min_correlation": math.inf},
    "background model": {"verifier:moving": math.inf},
    "following in doubt": {"decision:to_follow": 1},
    "trial of a return": {"decision:trial": 0},
}


def run(sequence: LabelledSequence, changes: Mapping[str, float], frames: int | None) -> Result:
    """Follow one sequence with these changes."""
    return evaluate(KeepsightFollower(varied_tracker(changes)), sequence, limit=frames)


def figures_of(results: list[Result]) -> dict[str, float | None]:
    """The halves are every second sequence, in order of name."""
    return {
        "AUC": mean_result(results).scores.success_auc,
        "First half": mean_result(results[::2]).scores.success_auc,
        "Second half": mean_result(results[1::2] or results).scores.success_auc,
        "F-score": mean_result(results).scores.long_term_f,
        "Absent, visible": absent_visible_share(results),
    }


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ablation", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of labelled sequences")
    parser.add_argument("--parts", nargs="+", choices=WITHOUT, default=list(WITHOUT))
    parser.add_argument("--output", type=Path, default=RESULTS / "ablation.json")
    parser.add_argument("--frames", type=int, metavar="N", help="only each sequence's first N")
    arguments = parser.parse_args()
    try:
        sequences = choose_sequences(arguments.data, None)
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            runs = {
                part: [
                    pool.submit(run, each, WITHOUT[part], arguments.frames) for each in sequences
                ]
                for part in arguments.parts
            }
            table = {part: figures_of([each.result() for each in runs[part]]) for part in runs}
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")
    print_table(
        ["Without", *table[arguments.parts[0]]],
        (
            [part, *("" if value is None else f"{value:.3f}" for value in figures.values())]
            for part, figures in table.items()
        ),
    )
    save(arguments.output, table)


if __name__ == "__main__":
    main()
