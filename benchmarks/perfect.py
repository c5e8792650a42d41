"""How often the engine believes a detector that always answers with the labelled box."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

from benchmarks.contest import count
from benchmarks.cutaway_cases import interpolated
from benchmarks.records import RESULTS, save
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.single import LabelledSequence, find_sequences
from tracker_app.evaluation.single.scores import is_present
from tracker_core import Tracker, TrackerError
from tracker_core.plugin import Estimate, Frame, Observation, Start
from tracker_media import open_source

RATE, CONFIDENCE, ON_TARGET = 30, 0.99, 0.3
KINDS = {"plain": False, "trusted": True}


def believed(sequence: LabelledSequence, trusted: bool, preset: str | None = None) -> float:
    """The share of the frames with the target on which it is reported visible, and on its label."""
    labels = interpolated(sequence.truth)

    class Perfect:
        stateful = True

        def __init__(self, start: Start, options: object) -> None:
            pass

        def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
            label = labels[round(frame.time * RATE)]
            return Observation(label, CONFIDENCE) if is_present(label) else None

        def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
            pass

    detector, hits = type("Perfect", (Perfect,), {"trusted": trusted}), []
    with Tracker(preset, detector=detector, threads=1) as tracker:
        frames = zip(labels, open_source(sequence.footage, threads=1), strict=False)
        for index, (label, frame) in enumerate(frames):
            tracks = tracker.update(frame.image, index / RATE)
            if is_present(label) and tracks:
                hits.append(tracks[0].visible and tracks[0].box.iou(label) > ON_TARGET)
            elif is_present(label):
                tracker.add(label)
    return fmean(hits)


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.perfect", description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of labelled sequences")
    parser.add_argument("--preset")
    parser.add_argument("--workers", type=count, default=1, help="processes")
    parser.add_argument("--output", type=Path, default=RESULTS / "perfect.json")
    arguments = parser.parse_args()
    try:
        sequences, shares = find_sequences([arguments.data]), {}
        with ProcessPoolExecutor(arguments.workers, get_context("spawn")) as pool:
            for kind, trusted in KINDS.items():
                play = partial(believed, trusted=trusted, preset=arguments.preset)
                names = (each.name for each in sequences)
                shares[kind] = dict(zip(names, pool.map(play, sequences), strict=True))
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")
    for column in shares.values():
        column["Mean"] = fmean(column.values())
    rows = ([name, *(f"{each[name]:.3f}" for each in shares.values())] for name in shares["plain"])
    print_table(["Believed", *shares], rows)
    save(arguments.output, shares)


if __name__ == "__main__":
    main()
