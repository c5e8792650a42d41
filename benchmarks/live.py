"""Five lost targets on a live 30 Hz stream: does any frame wait for the networks?"""

import argparse
import dataclasses
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter, sleep

import cv2
import numpy as np

from benchmarks.contest import count
from benchmarks.records import RESULTS, save
from benchmarks.resident import megabytes
from benchmarks.searching import SEEN_FRAMES, TARGETS, cluttered
from tracker_app.console.terminal import print_table
from tracker_core import State, Tracker
from tracker_media.scene import grid_scene

SIZE, PERIOD = (640, 480), 1 / 30


def measure(preset: str, frames: int) -> dict[str, float]:
    """Wall time in `update`, over the frames on which every target is lost."""
    cv2.setNumThreads(1)
    scene = cluttered(grid_scene(TARGETS, SIZE, SEEN_FRAMES))
    empty, milliseconds = dataclasses.replace(scene, actors=()), []
    with Tracker(preset, live=True) as tracker:
        for index in range(SEEN_FRAMES + frames):
            due = perf_counter() + PERIOD
            shot = (scene if index < SEEN_FRAMES else empty).shot(index)
            started = perf_counter()
            tracks = tracker.update(shot.image, shot.time)
            if tracks and all(track.state is State.LOST for track in tracks):
                milliseconds.append(1000 * (perf_counter() - started))
            for truth in shot.truths if index == 0 else ():
                tracker.add(truth.box)
            sleep(max(due - perf_counter(), 0))
    median, high, longest = np.percentile(milliseconds or [np.nan], (50, 99, 100)).tolist()
    return {
        "Frames timed": len(milliseconds),
        "Median ms": median,
        "99th percentile": high,
        "Longest": longest,
        "Peak MB": megabytes("VmHWM"),
    }


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.live", description=__doc__)
    parser.add_argument("--presets", nargs="+", default=["default", "learned"])
    parser.add_argument("--frames", type=count, default=600, help="after the targets have gone")
    parser.add_argument("--output", type=Path, default=RESULTS / "live.json")
    arguments = parser.parse_args()
    figures = {}
    for preset in arguments.presets:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            figures[preset] = fresh.submit(measure, preset, arguments.frames).result()
    print_table(
        ["Preset", *figures[arguments.presets[0]]],
        ([name, *(f"{x:.0f}" for x in each.values())] for name, each in figures.items()),
    )
    save(arguments.output, figures)


if __name__ == "__main__":
    main()
