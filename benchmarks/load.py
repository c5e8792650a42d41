"""Speed with targets in view and with lost ones, and memory through long runs, on drawn scenes."""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from time import perf_counter
from typing import NamedTuple

from benchmarks.footprint import measure_footprints
from benchmarks.records import RESULTS, save
from benchmarks.resident import PROCESS_STATUS, megabytes
from benchmarks.searching import TARGETS, measure_searching
from tracker_app.console.terminal import print_table, progress_bar
from tracker_core import Tracker
from tracker_media.scene import Scene, grid_scene

SPEED_SIZE, MEMORY_SIZE = (1280, 720), (1920, 1080)
MEMORY_TARGETS = 10
MEMORY_SAMPLES = 10
HELD_IOU = 0.5


class Step(NamedTuple):
    """One frame's wall time in the tracker, and the share of targets seen on their own object.

    The share is reported since a tracker that has dropped its targets may well be fast.
    """

    seconds: float
    held: float


@dataclass(frozen=True)
class Speed:
    """The speed with some number of targets."""

    targets: int
    frames_per_second: float
    held: float


@dataclass(frozen=True)
class Memory:
    """The whole process's resident memory, the scene and its frames included."""

    peak_mb: float
    mb_at_frame: dict[int, float]
    held: float


def steps(scene: Scene, threads: int) -> Iterator[Step]:
    """Start a target on each actor, and track them through the other frames."""
    tracker = Tracker(threads=threads)
    shots = scene.shots()
    first = next(shots)
    tracker.update(first.image, first.time)
    actor_of = {tracker.add(truth.box).id: index for index, truth in enumerate(first.truths)}
    for shot in shots:
        started = perf_counter()
        tracks = tracker.update(shot.image, shot.time)
        seconds = perf_counter() - started
        held = sum(
            track.visible and track.box.iou(shot.truths[actor_of[track.id]].box) > HELD_IOU
            for track in tracks
        )
        yield Step(seconds, held / len(actor_of))


def measure_speed(targets: int, frames: int, threads: int) -> Speed:
    """Frames over the wall time in `update`; drawing the scene is left out."""
    seconds, held = zip(*steps(grid_scene(targets, SPEED_SIZE, frames + 1), threads), strict=True)
    return Speed(targets, 1 / fmean(seconds), fmean(held))


def measure_memory(frames: int, threads: int) -> Memory:
    """Sample memory at even steps through a run. It needs a process of its own."""
    scene = grid_scene(MEMORY_TARGETS, MEMORY_SIZE, frames + 1)
    samples, held = {}, 0.0
    with progress_bar("memory", frames) as advance:
        for number, step in enumerate(steps(scene, threads), 1):
            held += step.held / frames
            if number % max(frames // MEMORY_SAMPLES, 1) == 0:
                samples[number] = megabytes("VmRSS")
            advance()
    # The kernel's high-water mark can lag a little behind the present size.
    return Memory(max(megabytes("VmHWM"), *samples.values()), samples, held)


def report_searching(frames: int) -> dict[str, float]:
    """Measure and print the speed with lost targets, and return the figures."""
    timed = measure_searching(frames)
    ratio = timed.p99_ms / timed.median_ms
    print(f"\n{TARGETS} lost targets at 1280x720, one thread:")
    print_table(
        ["Frames/s", "Median ms", "99th percentile ms", "Lost"],
        [
            [
                f"{timed.frames_per_second:.0f}",
                f"{timed.median_ms:.1f}",
                f"{timed.p99_ms:.1f} ({ratio:.2f}x)",
                f"{timed.lost:.1%}",
            ]
        ],
        text_columns=0,
    )
    return asdict(timed)


def report_footprints(frames: int) -> list[dict[str, float]]:
    """Measure and print the memory of one target, and return the figures."""
    footprints = measure_footprints(frames)
    print("\nOne target's own memory:")
    print_table(
        ["After frames", "MB", "Held"],
        ([str(each.frames), f"{each.megabytes:.2f}", f"{each.held:.0%}"] for each in footprints),
    )
    return [asdict(each) for each in footprints]


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--targets", type=int, nargs="+", default=[1, 2, 5, 10])
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--frames", type=int, default=300, help="of each speed run")
    parser.add_argument("--memory-frames", type=int, default=10_000, help="0 skips the long run")
    parser.add_argument("--lost-frames", type=int, default=600, help="timed; 0 skips the run")
    parser.add_argument("--footprint-frames", type=int, default=4000, help="0 skips the run")
    parser.add_argument("--output", type=Path, default=RESULTS / "load.json")
    arguments = parser.parse_args()
    threads = arguments.threads
    if min(*arguments.targets, threads, arguments.frames) < 1:
        parser.error("--targets, --threads and --frames must be 1 or more")

    speeds = [measure_speed(count, arguments.frames, threads) for count in arguments.targets]
    print_table(
        ["Targets at 1280x720", "Frames/s", "ms a frame", "ms a target", "Held"],
        (
            [
                str(speed.targets),
                f"{speed.frames_per_second:.0f}",
                f"{1000 / speed.frames_per_second:.1f}",
                f"{1000 / speed.frames_per_second / speed.targets:.1f}",
                f"{speed.held:.0%}",
            ]
            for speed in speeds
        ),
    )
    figures: dict[str, object] = {"threads": threads, "speed": [asdict(each) for each in speeds]}
    if arguments.lost_frames > 0:
        figures["lost"] = report_searching(arguments.lost_frames)
    if arguments.footprint_frames > 0:
        figures["footprint"] = report_footprints(arguments.footprint_frames)

    if not PROCESS_STATUS.exists():
        print("\nMemory is measured on Linux only.")
    elif arguments.memory_frames > 0:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            memory = pool.submit(measure_memory, arguments.memory_frames, threads).result()
        print(f"\n{MEMORY_TARGETS} targets at 1920x1080, {memory.held:.0%} held:")
        print_table(
            ["Frame", "Resident MB"],
            ([str(frame), f"{size:.1f}"] for frame, size in memory.mb_at_frame.items()),
            footer=["Peak", f"{memory.peak_mb:.1f}"],
        )
        figures["memory"] = asdict(memory)
    save(arguments.output, figures)


if __name__ == "__main__":
    main()
