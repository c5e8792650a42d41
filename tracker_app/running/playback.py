"""Plays footage through a tracker, with the command line's targets: for `track` and `view`."""

import logging
from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

from tracker_app.console.terminal import counted
from tracker_app.formats.boxes import StartBox, read_boxes
from tracker_app.formats.detection_files import read_detections
from tracker_app.formats.detection_scores import warn_of_score_scale
from tracker_app.running.blank import BlankFrames
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.feed import Feed
from tracker_app.running.footage import Footage
from tracker_app.running.targets import Starter, Targets, check_boxes, check_detections
from tracker_core import InvalidInput, Track
from tracker_media import TimedImage
from tracker_media.photos import read_photo
from tracker_media.pixels import Image
from tracker_media.sources.excerpt import Excerpt
from tracker_media.sources.live import LiveSource

logger = logging.getLogger(__name__)


class Step(NamedTuple):
    """A frame that the tracker has taken, and every target's track on it."""

    number: int  # in the source, from 1
    frame: TimedImage
    tracks: list[Track]
    picture: Image
    """The image as the tracker sees it, in 8 bits."""


class Playback:
    """A source and a tracker, which at first has the remembered targets and the photos."""

    def __init__(self, footage: Footage, targets: Targets, choices: TrackerChoices) -> None:
        self.name = footage.name
        self.memory = targets.memory
        """Where the targets are to be saved. It need not exist yet."""
        saved = self.memory if self.memory and self.memory.exists() else None
        self.tracker = choices.load(saved, footage.live) if saved else choices.build(footage.live)
        self.preset = choices.preset_with(saved)

        detections, boxes, code_page = targets.detections, targets.box_file, targets.code_page
        self._runs = (
            read_detections(detections, code_page, targets.normalised) if detections else []
        )
        self._waiting = [*targets.boxes, *(read_boxes(boxes, code_page) if boxes else ())]
        self._starter = Starter(self.tracker, saved if self._waiting or targets.photos else None)
        self._starter.add_photos(map(read_photo, targets.photos))

        # Last, so that no mistake above has to wait for a camera or a stream.
        self.source = footage.open()
        if isinstance(self.source, BlankFrames):
            if self._waiting or self.tracker.tracks or choices.spawns(saved) or not self._runs:
                raise InvalidInput(
                    f"{footage.address} has no pixels, so it takes only --detections"
                )
            self.source.frame_count = max(run.frame + run.delay for run in self._runs)
        self.excerpt = Excerpt(self.source, footage.start, footage.end)
        self.frame_count = self.excerpt.last_number
        """The number of the last frame expected, where known."""
        self._ends_early = footage.end is not None
        if detections:
            warn_of_score_scale({detections: self._runs})

    def steps(self) -> Generator[Step, None, None]:
        """Track each frame in turn. Another call replays them, and adds no box a second time."""
        feed, number = Feed(self._runs), 0
        with closing(self.excerpt.numbered()) as frames:
            for index, (number, frame) in enumerate(frames):
                if index == 0:
                    check_detections(self._runs, frame.image)
                feed.update(self.tracker, frame, number)
                picture = frame.image if (seen := self.tracker.image) is None else seen
                if index == 0:
                    check_boxes(self._waiting, frame.image)  # now, and not an hour in
                    self._start_on(number)
                self._starter.add_boxes(self._take_boxes(number), picture)
                yield Step(number, frame, self.tracker.tracks, picture)
        self.warn_of_unreached_boxes(number)
        if feed.unreached and not self._ends_early:
            left = counted(feed.unreached, "frame")
            logger.warning("the source ended with the detections of %s still to come", left)

    def close(self) -> None:
        """End a live source's frames. Safe from another thread or a signal handler."""
        if isinstance(self.source, LiveSource):
            self.source.close()

    def warn_of_unreached_boxes(self, last: int) -> None:
        """Give up the boxes that still wait for their frame, when `last` was the last one."""
        for box in self._waiting:
            if box.frame:
                _warn_of(box, f"the last frame played was {last}")
        self._waiting = []

    def _start_on(self, first: int) -> None:
        boxes = [box._replace(frame=box.frame or first) for box in self._waiting]
        self._waiting = []
        for box in boxes:
            if box.frame and box.frame < first:
                _warn_of(box, f"the first frame played is {first}")
            else:
                self._waiting.append(box)

    def _take_boxes(self, number: int) -> list[StartBox]:
        due = [box for box in self._waiting if box.frame == number]
        self._waiting = [box for box in self._waiting if box.frame != number]
        return due


def _warn_of(box: StartBox, cause: str) -> None:
    logger.warning("%s starts no target: it is on frame %d, and %s", box.origin, box.frame, cause)
