"""Runs ByteTrack and BoT-SORT for `benchmarks.multi`: a job in as JSON, and their boxes out.

It runs in the peers' environment, which has another OpenCV, and imports nothing of keepsight's.
"""

import itertools
import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from time import process_time
from typing import Any

import cv2
import numpy as np
import supervision
import trackers

MOG2_SHADOW = 127  # its mask's value for shadows
BLOB_AREA = 0.0008  # of the frame; the least that the `background` spawner takes, too
SPECK, GAP = (cv2.getStructuringElement(cv2.MORPH_ELLIPSE, size) for size in ((3, 3), (7, 13)))

Rows = Sequence[Sequence[float]]  # x, y, width, height and score


class Blobs:
    """OpenCV's MOG2 as a detector: shadows dropped, specks opened and gaps closed."""

    def __init__(self) -> None:
        self._subtractor = cv2.createBackgroundSubtractorMOG2()

    def detect(self, image: Any) -> Rows:
        mask: Any = (self._subtractor.apply(image) > MOG2_SHADOW).astype(np.uint8)
        mask = cv2.morphologyEx(cv2.morphologyEx(mask, cv2.MORPH_OPEN, SPECK), cv2.MORPH_CLOSE, GAP)
        blobs = cv2.connectedComponentsWithStats(mask)[2][1:].tolist()
        return [(*box, 1.0) for *box, area in blobs if area >= BLOB_AREA * mask.size]


class Peer:
    """One tracker. It steps only where the detector ran, and is told that rate."""

    def __init__(self, name: str, frame_rate: float, detections: dict[str, Rows] | None) -> None:
        self._sees_pixels = name == "botsort"
        kind = trackers.BoTSORTTracker if self._sees_pixels else trackers.ByteTrackTracker
        self._tracker = kind(frame_rate=frame_rate)
        self._detections, self._blobs = detections, Blobs()
        self.boxes: dict[int, dict[int, list[float]]] = {}
        self.seconds = 0.0

    def step(self, number: int, image: Any) -> None:
        if self._detections is not None and str(number) not in self._detections:
            return
        started = process_time()
        given = self._detections
        rows = np.array(self._blobs.detect(image) if given is None else given[str(number)], float)
        rows = rows.reshape(-1, 5)
        corners = np.hstack([rows[:, :2], rows[:, :2] + rows[:, 2:4]])
        detections = supervision.Detections(xyxy=corners, confidence=rows[:, 4])
        tracked = self._tracker.update(detections, image if self._sees_pixels else None)
        self.seconds += process_time() - started
        ids = tracked.tracker_id.tolist() if len(tracked) else []
        self.boxes[number] = {
            id: [left, top, right - left, bottom - top]
            for id, (left, top, right, bottom) in zip(ids, tracked.xyxy.tolist(), strict=True)
            if id >= 0
        }


def images(footage: Path) -> Iterator[Any]:
    if footage.is_dir():
        # MOTChallenge pads its frame numbers, so plain order is right.
        decoded = (cv2.imread(str(path)) for path in sorted(footage.glob("[!.]*")))
        return (image for image in decoded if image is not None)
    capture = cv2.VideoCapture(str(footage), cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])
    reads = (capture.read() for _ in itertools.count())
    return (image for _, image in itertools.takewhile(lambda read: read[0], reads))


def main() -> None:
    cv2.setNumThreads(1)
    job = json.load(sys.stdin)
    peers = [Peer(**settings) for settings in job["peers"]]
    number = 0
    for number, image in enumerate(images(Path(job["footage"])), 1):
        for peer in peers:
            peer.step(number, image)
    runs = [{"boxes": peer.boxes, "seconds": peer.seconds} for peer in peers]
    json.dump({"frames": number, "runs": runs}, sys.stdout)


if __name__ == "__main__":
    main()
