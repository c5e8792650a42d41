"""Kim: 0.49 times the error of optical flow at the four corners, and targets that are found again.

The paper leaves its error undefined; ours is the centre's, on every frame, seen or not. For the
second claim, targets cut from footage leave a real scene in turn, and come back elsewhere.
"""

import argparse
import logging
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import cv2
import numpy as np

from benchmarks.accuracy import choose_sequences
from benchmarks.claims.speed import frames_per_second
from benchmarks.records import RESULTS, save
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.single import KeepsightFollower, LabelledSequence, Report, evaluate
from tracker_core import Box, Track, Tracker, TrackerError
from tracker_core.plugin import Frame, Image
from tracker_media import open_source

PRESET = "sift-kalman"
# Textured things that stay in view, like the paper's monitor and mug.
SEQUENCES = ["Car4", "Coke", "Dog1", "Dollar", "FaceOcc1", "FaceOcc2", "Sylvester", "Twinnings"]
CAST, STAGE = ["Car4", "Dollar", "FaceOcc2"], "Lemming"
SIDE, STEP = 90, 8  # px: each target's size, and its speed per frame
SETTLED, AWAY, BACK = 10, 60, 40  # frames: before leaving, until it returns, and after that
FOUND_IOU = 0.5


class CornerFlow:
    """The paper's baseline: pyramidal Lucas-Kanade on the box's four corners."""

    def start(self, image: Image, box: Box) -> None:
        self._grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        corners = np.add(box[:2], np.multiply(box[2:], [[0, 0], [1, 0], [0, 1], [1, 1]]))
        self._corners = corners.astype(np.float32)

    def update(self, image: Image) -> Report:
        grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        moved, found, _ = cv2.calcOpticalFlowPyrLK(
            self._grey, grey, self._corners, self._corners.copy()
        )
        self._grey, self._corners = grey, np.where(found > 0, moved, self._corners)
        size = np.ptp(self._corners, axis=0)
        return Report(Box.around(*self._corners.mean(axis=0).tolist(), *size.tolist()), True)


def centre_errors(sequence: LabelledSequence) -> dict[str, float]:
    """The preset's mean error and the baseline's, in px."""
    ours = evaluate(KeepsightFollower(Tracker(PRESET, threads=1)), sequence)
    flow = evaluate(CornerFlow(), sequence)
    return {"ours": ours.scores.center_error, "flow": flow.scores.center_error}


def frames_to_return(cast: list[LabelledSequence], stage: LabelledSequence) -> list[int | None]:
    """For each target, the frames from being wholly back in view to being found, under its id."""
    sprites = [Frame(_first_image(each)).crop(each.truth[0], (SIDE, SIDE)) for each in cast]
    scenery, tracker = _first_image(stage), Tracker(PRESET, threads=1)
    bounds = Box(0, 0, scenery.shape[1], scenery.shape[0])
    waited, found = [0] * len(cast), [False] * len(cast)
    for index in range(len(cast) * SETTLED + AWAY + BACK):
        image = scenery.copy()
        boxes = [_place(row, len(cast), index, bounds) for row in range(len(cast))]
        for sprite, box in zip(sprites, boxes, strict=True):
            shift = np.array([[1.0, 0, box.x], [0, 1, box.y]])
            cv2.warpAffine(sprite, shift, image.shape[1::-1], image, 0, cv2.BORDER_TRANSPARENT)
        tracks = tracker.update(image) if index else _begin(tracker, image, boxes)
        for row, (track, box) in enumerate(zip(tracks, boxes, strict=True)):
            if index >= (row + 1) * SETTLED + AWAY and box.share_inside(bounds) == 1:
                found[row] |= track.visible and track.box.iou(box) > FOUND_IOU
                waited[row] += not found[row]
    return [frames if seen else None for frames, seen in zip(waited, found, strict=True)]


def _place(row: int, rows: int, index: int, bounds: Box) -> Box:
    """Out by the left edge, and in by the right, a row further down."""
    moving = max(index - (row + 1) * SETTLED, 0)
    x = SIDE - STEP * moving
    if moving >= AWAY:
        x, row = int(bounds.width) - STEP * (moving - AWAY), (row + 1) % rows
    return Box(x, round((row + 0.5) * bounds.height / rows - SIDE / 2), SIDE, SIDE)


def _begin(tracker: Tracker, image: Image, boxes: list[Box]) -> list[Track]:
    tracker.update(image)
    return [tracker.add(box) for box in boxes]


def _first_image(sequence: LabelledSequence) -> Image:
    return next(iter(open_source(sequence.footage, threads=1))).image


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.claims.sift_kalman", description=__doc__
    )
    parser.add_argument("data", type=Path, help="a folder of labelled sequences")
    parser.add_argument("--sequences", nargs="+", metavar="NAME", default=SEQUENCES)
    parser.add_argument("--frames", type=int, default=150, help="of each sequence")
    parser.add_argument("--output", type=Path, default=RESULTS / "sift_kalman.json")
    arguments = parser.parse_args()
    if arguments.frames < 2:
        parser.error("--frames must be 2 or more")
    cv2.setNumThreads(1)
    logging.getLogger("tracker_app.evaluation.single").setLevel(
        logging.ERROR
    )  # labels are cut on purpose
    try:
        errors = {
            each.name: centre_errors(replace(each, truth=each.truth[: arguments.frames]))
            for each in choose_sequences(arguments.data, arguments.sequences)
        }
        *cast, stage = choose_sequences(arguments.data, [*CAST, STAGE])
        returns = frames_to_return(cast, stage)
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")

    errors["Mean"] = {key: fmean(each[key] for each in errors.values()) for key in ("ours", "flow")}
    print_table(
        ["Centre error, px", PRESET, "Corner flow", "Ratio"],
        [
            [
                name,
                f"{each['ours']:.1f}",
                f"{each['flow']:.1f}",
                f"{each['ours'] / each['flow']:.2f}",
            ]
            for name, each in errors.items()
        ],
        footer=["Paper, and target", "", "", "0.49"],
    )
    found = [frames for frames in returns if frames is not None]
    print(f"\n{len(found)} of {len(returns)} targets found again, after {found} frames in view.")
    speed = frames_per_second(preset=PRESET)
    print(f"{speed:.0f} frames/s for a 100x100 target at 640x480.")
    save(
        arguments.output,
        {"centre_errors": errors, "frames_to_return": returns, "frames_per_second": speed},
    )


if __name__ == "__main__":
    main()
