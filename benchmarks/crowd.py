"""Speed and memory with a crowd of detected targets, on a drawn scene."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from multiprocessing import get_context
from pathlib import Path
from time import process_time

import numpy as np

from benchmarks.records import RESULTS, save
from benchmarks.resident import PROCESS_STATUS, megabytes
from tracker_app.console.terminal import print_table
from tracker_core import Box, Detection, Tracker
from tracker_media.scene import grid_scene

SIZE = (1920, 1080)
JITTER = 0.02  # of a box's size: the standard deviation of the detector's error
HELD_IOU = 0.5


@dataclass(frozen=True)
class Crowd:
    """One run's figures."""

    every: int  # frames between detections
    frames_per_second: float  # of processor time in the tracker
    held: float  # share of targets that are visible on the object that they started on
    ids: int
    peak_mb: float  # the whole process, with the scene


def measure(targets: int, frames: int, every: int) -> Crowd:
    """Track the crowd on one thread. It needs a process of its own, for the peak."""
    tracker, random = Tracker(threads=1), np.random.default_rng(0)
    actor_of: dict[int, int] = {}
    seconds, held = 0.0, 0
    for index, shot in enumerate(grid_scene(targets, SIZE, frames).shots()):
        boxes = [truth.box for truth in shot.truths]
        detections = [_detected(box, random) for box in boxes] if index % every == 0 else None
        started = process_time()
        tracks = tracker.update(shot.image, shot.time, detections)
        seconds += process_time() - started
        for track in tracks:
            if track.id not in actor_of:
                actor_of[track.id] = int(np.argmax([track.box.iou(box) for box in boxes]))
        # Only an object's first id counts, so that no duplicate or new id passes for held.
        first_ids = {actor: id for id, actor in reversed(actor_of.items())}
        held += sum(
            track.box.iou(boxes[actor_of[track.id]]) > HELD_IOU
            for track in tracks
            if track.visible and first_ids[actor_of[track.id]] == track.id
        )
    return Crowd(every, frames / seconds, held / (targets * frames), len(actor_of), _peak_mb())


def _detected(box: Box, random: np.random.Generator) -> Detection:
    return Detection(np.array(box) + random.normal(0, JITTER, 4) * np.tile(box[2:], 2), 0.9)


def _peak_mb() -> float:
    return megabytes("VmHWM") if PROCESS_STATUS.exists() else math.nan


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.crowd", description=__doc__)
    parser.add_argument("--targets", type=int, default=200)
    parser.add_argument("--frames", type=int, default=150)
    parser.add_argument("--every", type=int, nargs="+", default=[1, 5], help="frames a detection")
    parser.add_argument("--output", type=Path, default=RESULTS / "crowd.json")
    arguments = parser.parse_args()
    if min(arguments.targets, arguments.frames, *arguments.every) < 1:
        parser.error("--targets, --frames and --every must be 1 or more")

    runs = []
    for every in arguments.every:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            runs.append(pool.submit(measure, arguments.targets, arguments.frames, every).result())
    print(f"{arguments.targets} targets at {SIZE[0]}x{SIZE[1]}, one thread:")
    print_table(["Frames a detection", "Frames/s", "Held", "Ids", "Peak MB"], map(_row, runs))
    save(arguments.output, {"targets": arguments.targets, "runs": [asdict(run) for run in runs]})


def _row(run: Crowd) -> list[str]:
    speed, peak = f"{run.frames_per_second:.1f}", f"{run.peak_mb:.0f}"
    return [str(run.every), speed, f"{run.held:.1%}", str(run.ids), peak]


if __name__ == "__main__":
    main()
