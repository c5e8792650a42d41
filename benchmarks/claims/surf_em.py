"""Measures `surf-em` on real frames under a known warp. The paper gives no figures of its own.

A target is cut from the first frame of a sequence, and laid over other footage as that plays. In
one run it makes a full turn while it drifts, grows and shrinks. In another, a piece of a third
sequence slides over it and back. Every frame counts, whether or not the target is reported seen.
"""

import argparse
import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from benchmarks import records
from benchmarks.claims.speed import frames_per_second
from tracker_app.evaluation.single import find_sequences
from tracker_core import Box, Track, Tracker
from tracker_media import open_source
from tracker_media.pixels import Image

TARGETS = ("FaceOcc1", "Car4", "Dollar", "David", "Sylvester", "Vase_first200")
BACKDROP, OCCLUDER = "Coke", "Lemming"
OCCLUDER_CUT = np.s_[200:400, 200:400]  # a cluttered part of that sequence's first frame
SIZE = 110  # px that each target is resampled to: the root of its area
TURN_FRAMES, COVER_FRAMES = 120, 80
ZOOM = 1.3  # the target grows to this, and shrinks to its inverse
MOST_COVERED = 0.6  # share of the target
GAP = 0.3  # target widths between it and the occluder, at first
NOISE = 2.0  # grey levels, so that no two frames show the same pixels


class Shot(NamedTuple):
    """A frame, and the truth about it."""

    image: Image
    box: Box
    angle: float = 0.0
    covered: float = 0.0


class Figures(NamedTuple):
    """One target's; errors are the worst of any frame, unless named mean."""

    angle_degrees: float
    mean_angle_degrees: float
    scale_percent: float
    mean_scale_percent: float
    occlusion_correlation: float


def turning(target: Image, backdrop: Sequence[Image]) -> Iterator[Shot]:
    rng, (height, width) = np.random.default_rng(0), target.shape[:2]
    for index, image in enumerate(backdrop):
        angle = math.tau * index / (len(backdrop) - 1)
        zoom = ZOOM ** math.sin(angle)
        x, y = 260 + 60 * math.cos(angle), 240 + 40 * math.sin(angle)
        box = Box.around(x, y, width * zoom, height * zoom)
        yield Shot(_noisy(_laid(image, target, box, angle), rng), box, angle)


def covering(target: Image, occluder: Image, backdrop: Sequence[Image]) -> Iterator[Shot]:
    rng, (height, width) = np.random.default_rng(0), target.shape[:2]
    for index, image in enumerate(backdrop):
        phase = index / (len(backdrop) - 1)
        box = Box.around(300 + 40 * phase, 240, width, height)
        reach = (MOST_COVERED + GAP) * math.sin(math.pi * phase) - GAP
        down, across = occluder.shape[:2]
        cover = Box(box.x + width * (1 - reach), 240 - down / 2, across, down)
        picture = _laid(_laid(image, target, box), occluder, cover)
        yield Shot(_noisy(picture, rng), box, covered=box.share_inside(cover))


def measure(
    target: Image, occluder: Image, backdrop: Sequence[Image], **tracker_arguments: Any
) -> Figures:
    angles, scales = [], []
    for shot, track in _followed(turning(target, backdrop[:TURN_FRAMES]), tracker_arguments):
        angles.append(abs(math.degrees(math.remainder(track.angle - shot.angle, math.tau))))
        scales.append(100 * abs(math.sqrt(track.box.area / shot.box.area) - 1))
    covered = _followed(covering(target, occluder, backdrop[:COVER_FRAMES]), tracker_arguments)
    truth, told = np.array([(shot.covered, track.occlusion or 0.0) for shot, track in covered]).T
    correlation = float(np.corrcoef(truth, told)[0, 1]) if told.std() > 0 else 0.0
    return Figures(
        max(angles), float(np.mean(angles)), max(scales), float(np.mean(scales)), correlation
    )


def footage(data: Path, name: str, frames: int) -> list[Image]:
    (sequence,) = find_sequences([data / name])
    source = open_source(sequence.footage, threads=1)
    return [frame.image.copy() for frame in itertools.islice(source, frames)]


def cut_out(data: Path, name: str) -> Image:
    """The sequence's target as it first appears."""
    x, y, width, height = map(round, find_sequences([data / name])[0].truth[0])
    zoom = SIZE / math.sqrt(width * height)
    cut = footage(data, name, 1)[0][y : y + height, x : x + width]
    return cv2.resize(cut, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)


def _followed(shots: Iterator[Shot], arguments: dict[str, Any]) -> Iterator[tuple[Shot, Track]]:
    tracker, first = Tracker(**arguments), next(shots)
    tracker.update(first.image)
    tracker.add(first.box)
    for shot in shots:
        yield shot, tracker.update(shot.image)[0]


def _laid(image: Image, piece: Image, box: Box, angle: float = 0.0) -> Image:
    height, width = piece.shape[:2]
    middle = (width - 1) / 2, (height - 1) / 2
    warp = cv2.getRotationMatrix2D(middle, math.degrees(angle), box.width / width)
    warp[:, 2] += np.subtract(box.center, 0.5) - middle
    size = image.shape[1], image.shape[0]
    return cv2.warpAffine(piece, warp, size, image.copy(), borderMode=cv2.BORDER_TRANSPARENT)


def _noisy(image: Image, rng: np.random.Generator) -> Image:
    noise = rng.standard_normal((*image.shape[:2], 1), np.float32) * NOISE
    return np.asarray(np.clip(image + noise + 0.5, 0, 255), np.uint8)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of single-target sequences")
    parser.add_argument("--detector", default="surf", choices=("surf", "sift", "orb"))
    parser.add_argument("--output", type=Path, default=records.RESULTS / "surf-em.json")
    given = parser.parse_args()
    cv2.setNumThreads(1)
    arguments: dict[str, Any] = {"preset": "surf-em"}
    if given.detector != "surf":
        options = {given.detector: {"matching": "graph", "background": True}}
        arguments = {"detector": given.detector, "motion": "em-affine", "options": options}

    backdrop = footage(given.data, BACKDROP, TURN_FRAMES)
    occluder = footage(given.data, OCCLUDER, 1)[0][OCCLUDER_CUT]
    row = "{:<14}{:>12}{:>8}{:>14}{:>8}{:>13}".format
    print(row("", "Worst angle°", "mean", "Worst scale %", "mean", "Occlusion r"))
    figures = {}
    for name in TARGETS:
        figures[name] = measure(cut_out(given.data, name), occluder, backdrop, **arguments)
        print(row(name, *(f"{value:.2f}" for value in figures[name])), flush=True)
    print(row("Mean", *(f"{value:.2f}" for value in np.mean(list(figures.values()), axis=0))))
    print(row("To reach", "3", "", "5", "", "0.8"))
    print(row("Paper", "none", "", "none", "", "none"))
    speed = frames_per_second(**arguments)
    print(f"\n{speed:.0f} frames/s on one thread (to reach: 30; paper: over 8)")
    targets = {name: each._asdict() for name, each in figures.items()}
    records.save(
        given.output, {"detector": given.detector, "targets": targets, "frames_per_second": speed}
    )


if __name__ == "__main__":
    main()
