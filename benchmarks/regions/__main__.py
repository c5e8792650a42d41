"""Crossings and times in zones on a MOTChallenge sequence, and the cost of many zones."""

import argparse
import math
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np

from benchmarks.regions import counts
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.multi import Schedule, find_sequences
from tracker_core import Box, State, Track, Tracker, TrackerError
from tracker_core.regions import Analysis, Line, Regions, Zone
from tracker_offline import track_offline

# In shares of the frame.
LINES = {
    **{f"x = {x}": ((x, 1), (x, 0)) for x in (0.3, 0.4, 0.5, 0.6, 0.7, 0.8)},
    **{f"y = {y}": ((0, y), (1, y)) for y in (0.45, 0.55, 0.65)},
    "diagonal": ((0.2, 0.2), (0.9, 0.9)),
}
ZONES = {"middle": (0.35, 0.3, 0.7, 0.7), "left": (0, 0, 0.5, 1), "right": (0.6, 0.3, 0.9, 0.8)}


def score(folder: Path) -> None:
    (sequence,) = find_sequences([folder])
    detections = {run.frame: run.detections for run in Schedule().runs(sequence)}
    with Tracker() as tracker:
        frames = enumerate(source := sequence.open(), 1)
        tracks = [tracker.update(*frame, detections[number]) for number, frame in frames]
    height, width = next(iter(source)).image.shape[:2]
    online = counts.Run(tracks, size := (width, height), rate := source.frame_rate)
    offline = online._replace(tracks=[e.tracks for e in track_offline(source, None, detections)])
    labels = [
        {each.id: Box(*each.box) for each in sequence.truth.get(number, ()) if each.scored}
        for number in range(1, len(tracks) + 1)
    ]

    lines, rows = [Line(name, np.multiply(ends, size)) for name, ends in LINES.items()], []
    for line, theirs in zip(lines, counts.line_zone(online.boxes, lines), strict=True):
        true, row = counts.plain_crossings(labels, line), []
        for found in (online.crossings(line), theirs, offline.crossings(line)):
            row += [len(found), counts.right_crossings(found, true, rate)]
        rows.append([len(true), *row])
    print_table(
        ["Line", "Labels", "Online", "right", "LineZone", "right", "Offline", "right"],
        ([name, *map(str, row)] for name, row in zip(LINES, rows, strict=True)),
        footer=["All", *map(str, np.sum(rows, axis=0))],
    )
    zones = [
        Zone(name, np.multiply([(x, y), (right, y), (right, bottom), (x, bottom)], size))
        for name, (x, y, right, bottom) in ZONES.items()
    ]
    print_table(
        ["People with the right time in", "Online", "Offline"],
        (
            [
                e.name,
                *("{} of {}".format(*counts.right_times(r, labels, e)) for r in (online, offline)),
            ]
            for e in zones
        ),
    )


def milliseconds(zones: int = 20, targets: int = 200, frames: int = 600) -> float:
    """The median frame, with hexagons that cover half of 1080p and people who walk in circles."""
    rng, turns = np.random.default_rng(0), np.exp(1j * np.pi / 3 * np.arange(6))
    corners = (
        200 + 380 * (n % 5) + 1j * (140 + 270 * (n // 5)) + 140 * turns for n in range(zones)
    )
    shapes = [Zone(str(n), zip(e.real, e.imag, strict=True)) for n, e in enumerate(corners)]
    analysis, times = Analysis(Regions(shapes), (1920, 1080)), []
    starts = rng.uniform((100, 100, 0), (1800, 900, 2 * math.pi), (targets, 3))
    for frame in range(frames):
        angles = starts[:, 2] + frame / 50
        points = starts[:, :2] + 100 * np.stack([np.cos(angles), np.sin(angles)], axis=1)
        tracks = [
            Track(id, None, State.TRACKING, Box(x, y, 30, 80), 0.0, (0.0, 0.0), (), 1.0, None)
            for id, (x, y) in enumerate(rng.normal(points, 1).tolist(), 1)
        ]
        started = perf_counter()
        analysis.update(tracks, frame / 30)
        times.append(perf_counter() - started)
    return 1000 * median(times)


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.regions", description=__doc__)
    parser.add_argument("sequence", type=Path, nargs="?", help="one MOTChallenge sequence")
    try:
        if folder := parser.parse_args().sequence:
            score(folder)
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")
    print(f"20 zones and 200 targets: {milliseconds():.2f} ms a frame")


if __name__ == "__main__":
    main()
