"""The memory that one target holds, through a long run in which its appearance keeps changing."""

import dataclasses
import gc
import math
import tracemalloc
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from benchmarks.searching import SIZE, cluttered
from tracker_app.console.terminal import progress_bar
from tracker_core import Box, Tracker
from tracker_media.scene import grid_scene
from tracker_media.scene.stage import Actor, Shot

WEIGHED_AT = (1 / 8, 1 / 4, 1 / 2, 1)  # of the run; one target each
AWAY = range(300, 360)  # frames of each cycle without the targets: long enough to lose them
CYCLE = 600  # frames
HELD_IOU = 0.5


@dataclass(frozen=True)
class Footprint:
    """What one target held after some frames."""

    frames: int
    megabytes: float
    held: float  # share of its frames in view on which it was tracked; a lost one learns nothing


def varied_shots(frames: int) -> Iterator[Shot]:
    """Balloons that change size and shape under changing light, and vanish now and then."""
    scene = cluttered(grid_scene(len(WEIGHED_AT), SIZE, frames))
    full = dataclasses.replace(scene, actors=tuple(map(_swelling, scene.actors)))
    empty = dataclasses.replace(scene, actors=())
    for index in range(frames):
        shot = (empty if index % CYCLE in AWAY else full).shot(index)
        # The rates share no period, so that the light does not repeat.
        gains = 1 + 0.3 * np.sin(shot.time * np.sqrt([0.02, 0.05, 0.11]))
        yield shot._replace(image=cv2.transform(shot.image, np.diag(gains)))


def _swelling(actor: Actor) -> Actor:
    def path(time: float) -> Box:
        size = 1.5 ** math.sin(time / 3)
        return actor.path(time).scaled(size * 1.15 ** math.sin(time / 1.3), size)

    return dataclasses.replace(actor, path=path)


def measure_footprints(frames: int) -> list[Footprint]:
    """Weigh a target by the traced memory that removing it frees. The tracker's frames stay."""
    shots = varied_shots(frames + 1)
    first = next(shots)
    ends = [max(round(share * frames), 1) for share in WEIGHED_AT]
    held: list[list[bool]] = [[] for _ in ends]
    footprints = []
    tracemalloc.start()
    try:
        tracker = Tracker(threads=1)
        tracker.update(first.image, first.time)
        ids = [tracker.add(truth.box).id for truth in first.truths]
        with progress_bar("one target's memory", frames) as advance:
            for number, shot in enumerate(shots, 1):
                for track in tracker.update(shot.image, shot.time):
                    index = ids.index(track.id)
                    if shot.truths:
                        overlap = track.box.iou(shot.truths[index].box)
                        held[index].append(track.visible and overlap > HELD_IOU)
                    if number == ends[index]:
                        before = _traced_bytes()
                        tracker.remove(track.id)
                        freed = (before - _traced_bytes()) / 1e6
                        footprints.append(Footprint(number, freed, float(np.mean(held[index]))))
                advance()
    finally:
        tracemalloc.stop()
    return footprints


def _traced_bytes() -> int:
    gc.collect()
    return tracemalloc.get_traced_memory()[0]
