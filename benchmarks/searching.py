"""The time a frame while every target is lost, and searched for in a textured scene."""

import dataclasses
from dataclasses import dataclass
from itertools import count
from statistics import fmean, median
from time import perf_counter

import cv2
import numpy as np

from tracker_core import State, Tracker
from tracker_media.scene import Scene, grid_scene

SIZE, TARGETS = (1280, 720), 5
SEEN_FRAMES = 90  # before the targets vanish, so that each has views to search with
MAX_WAIT = 300  # frames for them all to become lost
GRAINS = (2, 6, 18)  # px; clutter from a balloon's pattern up to its size
CONTRAST = 22  # grey levels, of each grain


@dataclass(frozen=True)
class Searching:
    """Wall time in `update`, on one thread."""

    frames_per_second: float
    median_ms: float
    p99_ms: float
    lost: float  # share of the timed tracks that were lost; under 1, the times are of other work


def cluttered(scene: Scene) -> Scene:
    """The scene under coloured blotches, since a plain sky would offer a search nothing."""
    rng = np.random.default_rng(0)
    backdrop = scene.backdrop.astype(np.float32)
    for grain in GRAINS:
        blotches = cv2.GaussianBlur(rng.standard_normal(backdrop.shape, np.float32), (0, 0), grain)
        backdrop += CONTRAST / blotches.std() * blotches
    return dataclasses.replace(scene, backdrop=np.clip(backdrop, 0, 255).astype(np.uint8))


def measure_searching(frames: int) -> Searching:
    """Track the targets, take them out of the scene, and time `frames` once they are all lost."""
    scene = cluttered(grid_scene(TARGETS, SIZE, SEEN_FRAMES))
    tracker = Tracker(threads=1)
    for index, shot in enumerate(scene.shots()):
        tracker.update(shot.image, shot.time)
        for truth in shot.truths if index == 0 else ():
            tracker.add(truth.box)

    empty = map(dataclasses.replace(scene, actors=()).shot, count(SEEN_FRAMES))
    for _, shot in zip(range(MAX_WAIT), empty, strict=False):
        if all(track.state is State.LOST for track in tracker.update(shot.image, shot.time)):
            break

    seconds, lost = [], 0
    for _, shot in zip(range(frames), empty, strict=False):
        started = perf_counter()
        tracks = tracker.update(shot.image, shot.time)
        seconds.append(perf_counter() - started)
        lost += sum(track.state is State.LOST for track in tracks)
    return Searching(
        frames_per_second=1 / fmean(seconds),
        median_ms=1000 * median(seconds),
        p99_ms=1000 * float(np.percentile(seconds, 99)),
        lost=lost / (TARGETS * frames),
    )
