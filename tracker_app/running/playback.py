"""Plays footage through a tracker, with the command line's targets: for `track` and `view`."""

import logging
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from numpy.typing import ArrayLike

from tracker_app.console.terminal import counted
from tracker_app.formats.boxes import Correction, StartBox, read_boxes
from tracker_app.formats.detection_files import DetectionFile, DetectorRun, read_detection_file
from tracker_app.formats.detection_scores import warn_of_score_scale
from tracker_app.running.blank import BlankFrames
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.feed import Feed
from tracker_app.running.footage import Footage
from tracker_app.running.scaling import Scaling
from tracker_app.running.targets import Starter, Targets, check_boxes, check_detections
from tracker_core import Box, InvalidInput, Track
from tracker_media import TimedImage
from tracker_media.photos import read_photo
from tracker_media.pixels import Image
from tracker_media.sources.excerpt import Excerpt
from tracker_media.sources.folder import ImageFiles
from tracker_media.sources.live import LiveSource

logger = logging.getLogger(__name__)


class Step(NamedTuple):
    """A frame that the tracker has taken, and every target's track on it."""

    number: int  # in the source, from 1
    frame: TimedImage
    tracks: list[Track]
    picture: Image
    """The image as the tracker sees it, in 8 bits."""
    camera_motion: ArrayLike | None = None
    """From the frame before, where the regions have a moving camera."""


class Playback:
    """A source and a tracker, which at first has the remembered targets and the photos."""

    def __init__(self, footage: Footage, targets: Targets, choices: TrackerChoices) -> None:
        self.footage, self.name = footage, footage.name
        self.memory = targets.memory
        """Where the targets are to be saved. It need not exist yet."""
        saved = self.memory if self.memory and self.memory.exists() else None
        if targets.need_outlines:
            choices.check_outlines(saved)
        self.tracker = choices.load(saved, footage.live) if saved else choices.build(footage.live)
        self.preset = choices.preset_with(saved)
        if footage.regions:
            self.tracker.ignore(footage.regions.ignore)

        # A bag or a live source is opened last, so that no mistake here has to wait for it.
        source = None if footage.live or footage.bag else footage.open()
        self.images = source.names if isinstance(source, ImageFiles) else []
        """Each frame's file name, where the frames are files."""
        detections, boxes, code_page = targets.detections, targets.box_file, targets.code_page
        self._detections = (
            read_detection_file(detections, code_page, targets.normalised, self.images)
            if detections
            else DetectionFile()
        )
        self._runs = self._detections.runs
        if footage.offline:  # no answer is late when the whole recording is there
            self._runs = [run._replace(delay=0) for run in self._runs]
        self._feed = Feed(self._runs, self._detections.stride)
        self._run_scaling, self._box_scaling = Scaling(detections), Scaling(boxes)
        listed = read_boxes(boxes, code_page, self.images, footage.offline) if boxes else []
        self._given: list[StartBox | Correction] = [*targets.boxes, *listed]
        self._waiting = self._given
        self.edited: set[int] = set()
        """The targets that the command line started, corrected or rejected on the last frame."""
        self.names = {box.name: 0 for box in listed if isinstance(box, StartBox) and box.name}
        """The targets' ids by those in the file of boxes. It is 0 until the target starts."""
        compared = saved if self._waiting or targets.photos else None
        self._starter = Starter(self.tracker, compared, targets.snap)
        self._starter.add_photos(map(read_photo, targets.photos))

        self.source = source or footage.open()
        if isinstance(self.source, BlankFrames):
            if self._waiting or self.tracker.tracks or choices.spawns(saved) or not self._runs:
                raise InvalidInput(
                    f"{footage.address} has no pixels, so it takes only --detections"
                )
            self.source.end_at(max(run.frame + run.delay for run in self._runs))
        self.excerpt = Excerpt(self.source, footage.start, footage.end)
        self.frame_count = self.excerpt.last_number
        """The number of the last frame expected, where known."""
        self._ends_early = footage.end is not None
        if detections:
            warn_of_score_scale({detections: self._runs})

    @property
    def has_added_targets(self) -> bool:
        """Whether any target is, or will be, one that a user has pointed at."""
        return bool(self._given) or any(not each.spawned for each in self.tracker.tracks)

    def steps(self, after: int = 0) -> Generator[Step, None, None]:
        """Track each frame in turn, or only those `after` one that the tracker has taken."""
        number = 0
        if after:
            self._waiting = [box for box in self._given if (box.frame or 0) > after]
            self._starter.rewind()
        with closing(self.excerpt.numbered()) as frames:
            for index, (number, frame) in enumerate(frames):
                if number > after:
                    yield self._step(number, frame, first=index == 0)
        self.warn_of_unreached_boxes(number)
        if self._feed.unreached and not self._ends_early:
            left = counted(self._feed.unreached, "frame")
            logger.warning("the source ended with the detections of %s still to come", left)

    def _step(self, number: int, frame: TimedImage, first: bool) -> Step:
        regions = self.footage.regions
        if first:
            if regions:
                regions.check(frame.image.shape[1], frame.image.shape[0])
            check_detections((self._fitted(run, frame.image) for run in self._runs), frame.image)
            self._waiting = [self._fitted_box(box, frame.image) for box in self._waiting]
        self._feed.update(self.tracker, frame, number, lambda run: self._fitted(run, frame.image))
        picture = frame.image if (seen := self.tracker.image) is None else seen
        if first:
            check_boxes(self._waiting, frame.image)  # now, and not an hour in
            self._start_on(number)
        due = [self._fitted_box(box, picture) for box in self._waiting if box.frame == number]
        self._waiting = [box for box in self._waiting if box.frame != number]
        self._apply(due, picture)
        motion = self.tracker.camera_motion if regions and regions.moving_camera else None
        return Step(number, frame, self.tracker.tracks, picture, motion)

    def _fitted(self, run: DetectorRun, image: Image) -> DetectorRun:
        if not (size := self._detections.sizes.get(run.frame)):
            return run
        fit = self._run_scaling.fitted
        scaled = [replace(each, box=fit(Box(*each.box), size, image)) for each in run.detections]
        return run._replace(detections=scaled)

    def _fitted_box(self, given: StartBox | Correction, image: Image) -> StartBox | Correction:
        if given.box is None:
            return given
        return given._replace(box=self._box_scaling.fitted(given.box, given.size, image), size=None)

    def _apply(self, due: list[StartBox | Correction], picture: Image) -> None:
        starts = [box for box in due if isinstance(box, StartBox)]
        ids = self._starter.add_boxes(starts, picture)
        self.names |= {box.name: id for box, id in zip(starts, ids, strict=True) if box.name}
        self.edited = set(ids)
        for given in (each for each in due if isinstance(each, Correction)):
            id = self.names.get(given.name, int(given.name) if given.name.isdecimal() else 0)
            if self._starter.correct(id, given, picture) and given.kind != "relabel":
                self.edited.add(id)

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


def _warn_of(box: StartBox | Correction, cause: str) -> None:
    effect = "starts no target" if isinstance(box, StartBox) else "changes nothing"
    logger.warning("%s %s: it is on frame %d, and %s", box.origin, effect, box.frame, cause)
