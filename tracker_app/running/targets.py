"""Starts the targets that a command names, but not those that its memory file already holds.

The rule looks only at what a target was started from, never at whether the tracker finds it, so
that running a command again adds nothing, whatever the plugins.
"""

import logging
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tracker_app.formats.boxes import Correction, StartBox, StartPoint
from tracker_app.formats.detection_files import DetectorRun
from tracker_core import Box, InvalidInput, Mask, Tracker
from tracker_core.host import View, checked_box, fault_of, first_views, frame_of
from tracker_core.plugin import Frame
from tracker_media.photos import Photo
from tracker_media.pixels import Image

SAME_PICTURE = 5.0  # RMS grey levels; decoders differ by less, and two objects by far more
SAME_SIZE = 0.1  # relative difference in width and in height

logger = logging.getLogger(__name__)


class Targets(NamedTuple):
    """What the command line says to track."""

    boxes: Sequence[StartBox] = ()
    photos: Sequence[Path] = ()
    memory: Path | None = None
    detections: Path | None = None
    box_file: Path | None = None
    code_page: str | None = None  # of those two tables, where they are not Unicode
    normalised: bool = False  # the detections are in shares of the frame
    snap: bool = False  # first boxes are fitted to their objects

    @property
    def need_outlines(self) -> bool:
        return self.snap or any(isinstance(each, StartPoint) for each in self.boxes)

    def files(self) -> list[Path]:
        """The files that are only read, which no output may replace."""
        return [*self.photos, *filter(None, (self.detections, self.box_file))]

    def absolute(self) -> "Targets":
        """The same, from any working directory."""
        return self._replace(
            photos=[path.absolute() for path in self.photos],
            memory=self.memory and self.memory.absolute(),
            detections=self.detections and self.detections.absolute(),
            box_file=self.box_file and self.box_file.absolute(),
        )


class Starter:
    """Adds photos and boxes to a tracker. A remembered target stands for one of them at most."""

    def __init__(self, tracker: Tracker, loaded_from: Path | None, snap: bool = False) -> None:
        self._tracker, self._memory, self._snap = tracker, loaded_from, snap
        self._remembered = first_views(loaded_from) if loaded_from else {}
        self._first_views = dict(self._remembered)
        self._labels = {t.id: t.label for t in tracker.tracks if t.id in self._first_views}

    def add_photos(self, photos: Iterable[Photo]) -> None:
        """Start a target on each photo whose label no remembered target has."""
        for photo in photos:
            namesakes = [id for id, label in self._labels.items() if label == photo.label]
            if namesakes:
                self._stand_in(namesakes[0], f"--template {photo.path}")
                continue
            try:
                self._tracker.add_template(photo.image, label=photo.label)
            except InvalidInput as error:
                raise InvalidInput(f"{photo.path}: {error}") from error

    def add_boxes(self, boxes: Sequence[StartBox], image: Image) -> list[int]:
        """Start a target on each box of the latest `image`, unless one started on that picture."""
        if not boxes:
            return []
        frame, ids = frame_of(image), []
        for given in boxes:
            box = _checked(given, frame)
            if mask := self._outline(given, box):
                box = mask.box
            gaps = [(_difference(view, frame, box), id) for id, view in self._first_views.items()]
            gap, id = min(gaps, default=(math.inf, 0))
            if gap <= SAME_PICTURE:
                self._stand_in(id, given.origin)
            else:
                id = self._tracker.add(mask or box, label=given.label).id
            ids.append(id)
        return ids

    def correct(self, id: int, given: Correction, image: Image) -> bool:
        """On the latest `image`. Whether there is such a target."""
        tracker = self._tracker
        if id not in (track.id for track in tracker.tracks):
            cause = f"there is no target {given.name} on frame {given.frame}"
            logger.warning("%s changes nothing: %s", given.origin, cause)
            return False
        if given.box:
            tracker.correct(id, _checked(given, frame_of(image)))
        elif given.kind == "reject":
            tracker.reject(id)
        else:
            tracker.relabel(id, given.label)
        return True

    def rewind(self) -> None:
        """For boxes that are to be added again."""
        self._first_views = dict(self._remembered)

    def _outline(self, given: StartBox, box: Box) -> Mask | None:
        try:
            if isinstance(given, StartPoint):
                return self._tracker.outline([box[:2]])
            return self._tracker.outline(box=box) if self._snap else None
        except InvalidInput as error:
            raise InvalidInput(f"{given.origin}: {error}") from error

    def _stand_in(self, id: int, argument: str) -> None:
        self._labels.pop(id, None)
        del self._first_views[id]
        logger.warning("%s is already target %d in %s: not added again", argument, id, self._memory)


def check_boxes(boxes: Sequence[StartBox | Correction], image: Image) -> None:
    """Raise `InvalidInput` for a box that could not start on a frame of this size."""
    frame = frame_of(image)
    for given in boxes:
        if given.box:
            _checked(given, frame)


def check_detections(runs: Iterable[DetectorRun], image: Image) -> None:
    """Raise `InvalidInput` if a tracker would skip every one of them on frames of this size."""
    bounds, given = frame_of(image).bounds, [each for run in runs for each in run.detections]
    if given and all(fault_of(each, bounds) for each in given):
        raise InvalidInput(f"no detection can be used. The first: {fault_of(given[0], bounds)}")


def _checked(given: StartBox | Correction, frame: Frame) -> Box:
    if isinstance(given, StartPoint):
        (x, y, _, _), (_, _, width, height) = given.box, frame.bounds
        if not (0 <= x < width and 0 <= y < height):
            raise InvalidInput(f"{given.origin}: it is outside the {width:g}x{height:g} frame")
        return given.box
    box = np.multiply(given.box or (), frame.bounds[2:] * 2 if given.normalised else 1)
    try:
        return checked_box(box.tolist(), frame.bounds)
    except InvalidInput as error:
        raise InvalidInput(f"{given.origin}: {error}") from error


def _difference(view: View, frame: Frame, box: Box) -> float:
    """How far a view is from the same cut round `box`. Its margin tells like objects apart."""
    x, y, width, height = (value / view.zoom for value in view.box)
    if not np.allclose((width, height), box[2:], rtol=SAME_SIZE):
        return math.inf
    rows, columns = view.image.shape[:2]
    region = Box(box.x - x, box.y - y, columns / view.zoom, rows / view.zoom)
    errors = frame.crop(region, (columns, rows)).astype(np.float32) - view.image
    return math.sqrt(np.mean(errors**2))
