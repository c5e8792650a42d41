"""The preset `precise` on drawn scenes: its masks against the true ones, its speed and memory."""

import argparse
import dataclasses
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from time import perf_counter, process_time, sleep
from typing import Any

import cv2
import numpy as np

from benchmarks.contest import count
from benchmarks.records import RESULTS, save
from benchmarks.resident import megabytes
from tracker_app.console.terminal import print_table
from tracker_core import Tracker
from tracker_core.host import installed
from tracker_media.scene import Scene, demo_scene, grid_scene

SIZE, PERIOD = (640, 480), 1 / 30
CHANGED = 12  # grey levels by which a pixel differs from the scene without the actor
CHECK_EVERY = 7  # frames, so that most checks fall between answers


def true_mask(scene: Scene, index: int, actor: int) -> np.ndarray:
    others = scene.actors[:actor] + scene.actors[actor + 1 :]
    without = dataclasses.replace(scene, actors=others).shot(index).image
    return cv2.absdiff(scene.shot(index).image, without).max(axis=2) > CHANGED


def quality(frames: int) -> dict[str, float]:
    scene, overlaps, errors = demo_scene(), [], []
    with Tracker("precise") as tracker:
        for index in range(min(frames, scene.frame_count)):
            shot = scene.shot(index)
            tracks = tracker.update(shot.image, shot.time)
            for truth in shot.truths if index == 0 else ():
                tracker.add(truth.box)
            for actor, track in enumerate(tracks if index % CHECK_EVERY == 0 else ()):
                if track.mask and track.occlusion is not None:
                    ours, true = track.mask.to_array(*scene.size), true_mask(scene, index, actor)
                    overlaps.append((ours & true).sum() / (ours | true).sum())
                    errors.append((track.occlusion, 1 - shot.truths[actor].visible_share))
    covered = [abs(ours - true) for ours, true in errors if true > 0.1]
    return {
        "Mask IoU": fmean(overlaps),
        "Error of occlusion": fmean(abs(ours - true) for ours, true in errors),
        "The same where over 0.1 is covered": fmean(covered or [np.nan]),
    }


def live(frames: int) -> dict[str, float]:
    cv2.setNumThreads(1)
    sam2: Any = installed().plugin("refiner", "sam2")
    answers, times = [], []

    def refine(self: object, *arguments: object) -> object:
        began = perf_counter()
        seen = sam2.refine(self, *arguments)
        answers.append(perf_counter() - began)
        return seen

    first, *shots = grid_scene(1, SIZE, frames).shots()
    with Tracker(refiner=type("Sam2", (sam2,), {"refine": refine}), live=True) as tracker:
        tracker.update(first.image, first.time)
        clicked = perf_counter()
        tracker.add_point(first.truths[0].box.center)
        began = perf_counter()
        for index, shot in enumerate(shots):
            sleep(max(began + index * PERIOD - perf_counter(), 0))
            before = perf_counter()
            tracker.update(shot.image, shot.time)
            times.append(perf_counter() - before)
        seconds = perf_counter() - began
    return {
        "The first outline after a click, s": began - clicked,
        "Live: frames/s": len(shots) / seconds,
        "Live: the longest frame, ms": 1000 * max(times),
        "Live: answers a second": len(answers) / seconds,
        "Live: the median answer, ms": 1000 * float(np.median(answers)),
    }


def recorded(frames: int, targets: int = 1) -> dict[str, float]:
    cv2.setNumThreads(1)
    seconds = 0.0
    with Tracker("precise", threads=1 if targets == 1 else None) as tracker:
        for index, shot in enumerate(grid_scene(targets, SIZE, frames).shots()):
            began = process_time()
            tracker.update(shot.image, shot.time)
            for truth in shot.truths if index == 0 else ():
                tracker.add(truth.box)
            seconds += process_time() - began
    if targets == 1:
        return {"A recording, on one thread: frames/s": frames / seconds}
    return {f"Peak MB with {targets} targets": megabytes("VmHWM")}


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.masks", description=__doc__)
    parser.add_argument("--frames", type=count, default=300)
    parser.add_argument("--output", type=Path, default=RESULTS / "masks.json")
    arguments = parser.parse_args()
    figures: dict[str, float] = {}
    measures: list[Any] = [(quality,), (live,), (recorded,), (recorded, 5)]
    for measure, *more in measures:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            figures |= fresh.submit(measure, arguments.frames, *more).result()
    print_table(["Measure", "Figure"], ([name, f"{x:.3g}"] for name, x in figures.items()))
    save(arguments.output, figures)


if __name__ == "__main__":
    main()
