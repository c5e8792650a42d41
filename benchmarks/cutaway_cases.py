"""Builds the cut-away test's footage: a target is shown, taken away, and shown again."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from tracker_app.evaluation.single import UNLABELLED
from tracker_app.evaluation.single.scores import ABSENT, is_present
from tracker_core import Box
from tracker_media.pixels import Image

LEAVES, RETURNS, LENGTH = 60, 90, 120  # frames of the target's own sequence
CUT_FRAMES = 45  # of the other sequence
MAX_ROLL = 1 / 3  # of the width
# What is painted out beyond the label, on each side: labels are tight, and a little off.
GROWTH, MIN_GROWTH = 0.1, 3.0  # of the box's side; px
INPAINT_RADIUS = 3  # px


@dataclass(frozen=True)
class Case:
    """Frames to play in order, starting a target on the first label."""

    frames: tuple[Image, ...]
    truth: tuple[Box, ...]
    """One label a frame: `ABSENT` while the target is away."""
    away: range
    """The frames that the target was taken out of. It returns at `away.stop`."""


def build_case(
    frames: Sequence[Image], truth: Sequence[Box], other: Sequence[Image] | None = None
) -> Case:
    """The cut to `other`'s first 45 frames; or, without `other`, the painted-out form.

    `frames` needs 120 frames. `truth` may be longer, which helps to interpolate the last labels.
    """
    if min(len(frames), len(truth)) < LENGTH or (other is not None and len(other) < CUT_FRAMES):
        raise ValueError(f"a case needs {LENGTH} labelled frames, and {CUT_FRAMES} to cut to")
    labels = interpolated(truth)
    back, back_labels = list(frames[RETURNS:LENGTH]), labels[RETURNS:LENGTH]
    if other is None:
        away = [painted_out(frames[index], labels[index]) for index in range(LEAVES, RETURNS)]
    else:
        height, width = frames[0].shape[:2]
        away = [resized(image, (width, height)) for image in other[:CUT_FRAMES]]
        shift = roll_for(back_labels, width)
        back = [np.roll(image, shift, axis=1) for image in back]
        back_labels = [
            box._replace(x=box.x + shift) if is_present(box) else box for box in back_labels
        ]
    return Case(
        frames=(*frames[:LEAVES], *away, *back),
        truth=(*labels[:LEAVES], *[ABSENT] * len(away), *back_labels),
        away=range(LEAVES, LEAVES + len(away)),
    )


def interpolated(truth: Sequence[Box]) -> list[Box]:
    """The labels, with unlabelled frames filled in: linearly between boxes, else by the nearest."""
    labels = list(truth)
    known = [index for index, label in enumerate(labels) if label != UNLABELLED]
    for start, end in pairwise(known):
        before, after = labels[start], labels[end]
        for index in range(start + 1, end):
            share = (index - start) / (end - start)
            if is_present(before) and is_present(after):
                sides = zip(before, after, strict=True)
                labels[index] = Box(*(old + share * (new - old) for old, new in sides))
            else:
                labels[index] = before if share <= 0.5 else after
    if known:
        labels[known[-1] :] = [labels[known[-1]]] * (len(labels) - known[-1])
    return labels


def roll_for(labels: Sequence[Box], width: int) -> int:
    """The longest shift to the right (or, if negative, left) that keeps every box whole."""
    boxes = list(filter(is_present, labels))
    left = min((box.x for box in boxes), default=0.0)
    right = min((width - box.x - box.width for box in boxes), default=0.0)
    room = int(min(max(left, right, 0), MAX_ROLL * width))
    return room if right >= left else -room


def painted_out(image: Image, label: Box) -> Image:
    """The image with the labelled box, grown a little, filled from its surroundings."""
    if not is_present(label):
        return image
    across, down = (max(GROWTH * side, MIN_GROWTH) for side in label[2:])
    left, top = max(math.floor(label.x - across), 0), max(math.floor(label.y - down), 0)
    right = max(math.ceil(label.x + label.width + across), 0)
    bottom = max(math.ceil(label.y + label.height + down), 0)
    hole = np.zeros(image.shape[:2], np.uint8)
    hole[top:bottom, left:right] = 1
    # Cleared first, so that no pixel of the target can seep into the fill.
    cleared = image.copy()
    cleared[top:bottom, left:right] = image.mean(axis=(0, 1))
    return cv2.inpaint(cleared, hole, INPAINT_RADIUS, cv2.INPAINT_TELEA)


def resized(image: Image, size: tuple[int, int]) -> Image:
    shrinking = size[0] < image.shape[1]
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR)
