"""Fits the box's aspect ratio to the first view, whenever the target looks as it did there.

A filter that learns its aspect ratio learns its own mistakes too. The first view cannot drift.
"""

import math

import numpy as np

from tracker_core.plugin import Box, Frame
from tracker_plugins.detectors.dcf.parameters import DcfSettings
from tracker_plugins.detectors.dcf.peaks import refined
from tracker_plugins.kernels import reference
from tracker_plugins.kernels.reference import CELL, Features

CELLS = 9  # each way
CONTEXT = 1.25  # a crop's sides over the box's, so that the outline is in it
STEP = 0.09  # in the log of the width, and the opposite in that of the height
_WINDOW = np.ones((CELLS, CELLS), np.float32)


class Shape:
    def __init__(self, frame: Frame, box: Box, tuned: DcfSettings) -> None:
        self._first, self._tuned = _described(frame, [box])[0], tuned

    def fitted(self, frame: Frame, box: Box) -> Box:
        """The box, a little wider and lower or the opposite, with the same area."""
        boxes = [box.scaled(math.exp(step), math.exp(-step)) for step in (-STEP, 0, STEP)]
        alike = np.einsum("nf,f->n", _described(frame, boxes), self._first)
        best, unlike, like = int(alike.argmax()), self._tuned.shape_unlike, self._tuned.shape_like
        trust = min(max((float(alike[best]) - unlike) / (like - unlike), 0.0), 1.0)
        steps = refined(alike, 1) - 1 if best == 1 else best - 1
        stretch = self._tuned.shape_gain * trust * STEP * steps
        return box.scaled(math.exp(stretch), math.exp(-stretch))


def _described(frame: Frame, boxes: list[Box]) -> Features:
    crops = np.array([frame.crop(box.scaled(CONTEXT), (CELLS * CELL,) * 2) for box in boxes])
    return reference.rescale(reference.balance(reference.describe(crops), _WINDOW, 0.5), 1.0, 1e-6)
