"""Searches the past for a lead: whatever was in view together with the target is not the target.

The scout cannot know which things will later pass for the target. So a few whole frames are kept,
and each lead is looked for in them, away from where the target was.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.appearance.distractors import Distractors
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.parameters.redetection import HindsightParameters
from tracker_core.types.box import Box


class _Scene(NamedTuple):
    image: Image
    target: Box
    zoom: float
    time: float


class Hindsight:
    def __init__(self, distractors: Distractors, tuned: HindsightParameters) -> None:
        self._distractors, self._tuned = distractors, tuned
        self._scenes: list[_Scene] = []
        self._checked_at = -math.inf

    def note(self, frame: Frame, target: Box) -> None:
        """Now and then, keeps a frame in which the target is certain."""
        tuned, scenes = self._tuned, self._scenes
        if scenes and frame.time < scenes[-1].time + tuned.every:
            return
        # Whole halvings, so that the tracker's targets share the pixels.
        excess = max(frame.bounds.area / tuned.max_pixels, 1)
        halvings = max(
            math.ceil(math.log(excess, 4)), int(math.log(target.area / tuned.detail**2, 4))
        )
        zoom = 0.5**halvings
        scenes.append(
            _Scene(frame.level(halvings), Box(*(zoom * v for v in target)), zoom, frame.time)
        )
        if len(scenes) > tuned.scenes:
            del scenes[1]

    def cross_check(self, frame: Frame, lead: Box) -> None:
        """Remembers, as distractors, the things in those frames that are most like the lead."""
        for scene in self._scenes:
            past = Frame(scene.image)
            self._distractors.note_past(past, self._matches(frame, lead, past, scene))

    def check_drift(self, frame: Frame, followed: Box, drift: float) -> None:
        """Now and then, does the same for a box that may have slid on to the background."""
        if drift > self._tuned.drift and frame.time >= self._checked_at + self._tuned.check_every:
            self._checked_at = frame.time
            self.cross_check(frame, followed)

    def clear(self) -> None:
        self._scenes = []

    def _matches(self, frame: Frame, lead: Box, past: Frame, scene: _Scene) -> list[Box]:
        tuned = self._tuned
        width, height = lead.width * scene.zoom, lead.height * scene.zoom
        finest = math.sqrt(past.bounds.area / tuned.max_cells)
        step = max(math.sqrt(width * height) / tuned.patch, finest)  # px of the scene a cell
        size = max(round(width / step), 2), max(round(height / step), 2)
        columns, rows = (round(side / step) for side in past.bounds[2:])
        if columns <= size[0] or rows <= size[1]:
            return []
        whole = past.crop(Box(0, 0, columns * step, rows * step), (columns, rows))
        scores = cv2.matchTemplate(whole, frame.crop(lead, size), cv2.TM_CCOEFF_NORMED)
        # Only places that are clear of the target.
        xs, ys = np.arange(scores.shape[1]) * step, np.arange(scores.shape[0]) * step
        x, y, across, down = scene.target
        shared_x = np.clip(np.minimum(xs + width, x + across) - np.maximum(xs, x), 0, None)
        shared_y = np.clip(np.minimum(ys + height, y + down) - np.maximum(ys, y), 0, None)
        scores[np.outer(shared_y, shared_x) > tuned.apart * min(width * height, across * down)] = -1
        _, best, _, (column, row) = cv2.minMaxLoc(scores)
        return (
            [Box(column * step, row * step, width, height)] if best > tuned.min_correlation else []
        )
