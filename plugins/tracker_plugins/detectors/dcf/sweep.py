"""Runs a target's filter and colour model over a wide region, coarsely."""

import math

import cv2
import numpy as np

from tracker_core.plugin import Box, Frame
from tracker_plugins.detectors.dcf.colour import ColourModel, box_means
from tracker_plugins.detectors.dcf.filter import CELLS, features_of
from tracker_plugins.detectors.dcf.peaks import refined
from tracker_plugins.kernels import reference
from tracker_plugins.kernels.reference import CELL, Features

COARSE = 24  # cells that the filter's window shrinks to: a sweep only has to propose
REACH = 1.4  # target sizes of the filter that are kept; it is near zero beyond
PROPOSALS = 4
SURROUND = 0.5  # share of the colour response nearby that counts against a place


def sweep(
    frame: Frame,
    region: Box,
    size: tuple[float, float],
    padding: tuple[float, float],
    pattern: Features,
    colours: ColourModel,
    colour_weight: float,
    outline_gain: float,
) -> list[Box]:
    """The likeliest boxes of `size` whose centres are in `region`, best first.

    `pattern` is the filter, over a window of `padding` target sizes, scaled to peak at 1.
    """
    target = COARSE / padding[0], COARSE / padding[1]  # in cells
    across, down = (min(math.ceil(side * REACH / 2), COARSE // 2) for side in target)
    coarse = cv2.resize(pattern, (COARSE, COARSE), interpolation=cv2.INTER_LINEAR)
    middle = COARSE // 2
    coarse = coarse[middle - down : middle + down, middle - across : middle + across]

    step_x, step_y = size[0] / target[0], size[1] / target[1]  # px a cell
    columns = math.ceil(region.width / step_x) + 2 * across
    rows = math.ceil(region.height / step_y) + 2 * down
    covered = Box.around(*region.center, columns * step_x, rows * step_y)
    patch = frame.crop(covered, (columns * CELL, rows * CELL))
    chances = colours.chances(reference.colour_bins(patch[CELL // 2 :: CELL, CELL // 2 :: CELL]))
    features = features_of(patch, chances, outline_gain, np.ones((rows, columns), np.float32))
    response = reference.slide(features, np.asarray(coarse, np.float32)) * (CELLS / COARSE) ** 2

    # A wall of the target's colour is not the target: it has to stand out from what is around.
    colour = box_means(chances, target)
    colour -= SURROUND * cv2.blur(colour, (2 * across + 1, 2 * down + 1))
    colour = colour[down : rows - down + 1, across : columns - across + 1]
    merged = np.asarray(response * (1 - colour_weight) + colour * colour_weight, np.float32)

    summits = np.flatnonzero(merged == cv2.dilate(merged, np.ones((down + 1, across + 1))))
    boxes = []
    for index in summits[np.argsort(-merged.flat[summits], kind="stable")[:PROPOSALS]].tolist():
        row, column = divmod(index, merged.shape[1])
        x = covered.x + (refined(merged[row], column) + across) * step_x
        y = covered.y + (refined(merged[:, column], row) + down) * step_y
        boxes.append(Box.around(x, y, *size))
    return boxes
