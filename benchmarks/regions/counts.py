"""Scores crossings and times in a zone against a sequence's labels."""

import json
import subprocess
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from benchmarks.multi_bridge import PEERS_PYTHON
from tracker_core import Box, Track
from tracker_core.regions import Analysis, Line, Regions, Zone

Frames = Sequence[Mapping[int, Box]]

NEAR = 1.0  # s by which a right crossing may miss the label's
SAME = 0.2  # share of the label's time in a zone by which a right time may miss it


class Crossing(NamedTuple):
    frame: int
    id: int
    way: int


class Run(NamedTuple):
    tracks: Sequence[Sequence[Track]]
    size: tuple[int, int]
    rate: float

    @property
    def boxes(self) -> Frames:
        return [{t.id: t.box for t in tracks if t.visible or t.filled} for tracks in self.tracks]

    def crossings(self, line: Line) -> list[Crossing]:
        analysis = Analysis(Regions(lines=[line]), self.size)
        events = [
            e for n, now in enumerate(self.tracks) for e in analysis.update(now, n / self.rate)
        ]
        events += analysis.finish()
        return [
            Crossing(each.frame, each.id, 1 if each.direction == "in" else -1) for each in events
        ]

    def seconds_in(self, zone: Zone) -> Mapping[int, float]:
        analysis, seconds = Analysis(Regions([zone]), self.size), defaultdict[int, float](float)
        events = [
            e for n, now in enumerate(self.tracks) for e in analysis.update(now, n / self.rate)
        ]
        for each in events + analysis.finish():
            seconds[each.id] += each.duration or 0.0
        for id, staying in analysis.visits[zone.name].items():
            seconds[id] += staying
        return seconds


def foot(box: Box) -> tuple[float, float]:
    return box.center[0], box.y + box.height


def plain_crossings(frames: Frames, line: Line) -> list[Crossing]:
    """Every step of a foot point over the line."""
    start, along = complex(*line.points[0]), complex(*line.points[1]) - complex(*line.points[0])
    crossings, last = [], dict[int, complex]()
    for frame, boxes in enumerate(frames, 1):
        for id, box in boxes.items():
            now = (complex(*foot(box)) - start) / along
            before, last[id] = last.get(id, now), now
            if (way := (now.imag > 0) - (before.imag > 0)) and 0 <= now.real <= 1:
                crossings.append(Crossing(frame, id, way))
    return crossings


def line_zone(frames: Frames, lines: Sequence[Line]) -> list[list[Crossing]]:
    job = json.dumps({"frames": frames, "lines": [each.points for each in lines]})
    command = PEERS_PYTHON, "-I", Path(__file__).with_name("line_zone.py")
    done = subprocess.run(command, input=job, stdout=subprocess.PIPE, text=True, check=True)
    return [[Crossing(*each) for each in found] for found in json.loads(done.stdout)]


def right_crossings(found: Sequence[Crossing], true: Sequence[Crossing], rate: float) -> int:
    """Each of the labels' crossings makes one right at most."""
    left = [*true]
    for each in sorted(found):
        near = [e for e in left if e.way == each.way and abs(e.frame - each.frame) <= NEAR * rate]
        if near:
            left.remove(near[0])
    return len(true) - len(left)


def right_times(run: Run, labels: Frames, zone: Zone) -> tuple[int, int]:
    """Of the people who enter it, how many have their time there under the id that is most on them.

    Only that id's time while the person is labelled counts, since one who returns has a new label.
    """
    outline, boxes = np.array(zone.points, np.float32), run.boxes
    inside: Counter[int] = Counter()
    spans: defaultdict[int, list[int]] = defaultdict(list)
    ids: defaultdict[int, Counter[int]] = defaultdict(Counter)
    for at, people in enumerate(labels):
        for person, label in people.items():
            spans[person].append(at)
            if cv2.pointPolygonTest(outline, foot(label), False) >= 0:
                inside[person] += 1
                ids[person].update(id for id, box in boxes[at].items() if box.iou(label) > 0.5)
    right = 0
    for person, frames in inside.items():
        part = run._replace(tracks=run.tracks[spans[person][0] : spans[person][-1] + 1])
        for id, _ in ids[person].most_common(1):
            right += abs(part.seconds_in(zone).get(id, 0.0) * run.rate / frames - 1) <= SAME
    return right, len(inside)
