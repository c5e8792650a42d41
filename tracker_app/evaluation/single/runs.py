"""Runs a tracker through a sequence from its first box, with no restart, and times it."""

import logging
from collections.abc import Callable, Sequence
from itertools import count, repeat
from statistics import fmean
from time import process_time
from typing import NamedTuple, Protocol

from tracker_app.evaluation.results import SequenceResult, speed_of
from tracker_app.evaluation.single.scores import Scores, is_present, mean_scores, score
from tracker_app.evaluation.single.sequences import LabelledSequence
from tracker_core import Box, InvalidInput, Tracker
from tracker_media import open_source
from tracker_media.pixels import Image

logger = logging.getLogger(__name__)


class Report(NamedTuple):
    """Where a tracker puts the target, and whether it claims to see it."""

    box: Box
    visible: bool
    confidence: float = 1.0


class Follower(Protocol):
    """Any tracker of one target."""

    def start(self, image: Image, box: Box) -> None:
        """Learn the target."""

    def update(self, image: Image) -> Report:
        """Find it on the next frame."""


class KeepsightFollower:
    """A `Tracker` with one target. Most data sets' frame rates mean nothing, so none is needed."""

    def __init__(self, tracker: Tracker, frame_rate: float | None = None) -> None:
        self._tracker = tracker
        self._times = count(0, 1 / frame_rate) if frame_rate else repeat(None)

    def start(self, image: Image, box: Box) -> None:
        self._tracker.update(image, next(self._times))
        self._last = self._tracker.add(box)

    def update(self, image: Image) -> Report:
        for track in self._tracker.update(image, next(self._times)):
            if track.id == self._last.id:
                self._last = track
                return Report(track.box, track.visible, track.confidence)
        return Report(self._last.box, False, 0.0)


class Result(SequenceResult[Scores]):
    """The result for one target."""


def evaluate(
    follower: Follower,
    sequence: LabelledSequence,
    on_frame: Callable[[], None] = lambda: None,
    limit: int | None = None,
) -> Result:
    """Follow the sequence's target from its first box to the last label, or for `limit` frames."""
    first = next(index for index, label in enumerate(sequence.truth) if is_present(label))
    # One decoder thread, or decoding ahead would be charged to the tracker's processor time.
    frames = iter(open_source(sequence.footage, threads=1))
    reports: list[Report] = []
    seconds, labels = 0.0, sequence.truth[: limit and first + limit]
    for index, (label, frame) in enumerate(zip(labels, frames, strict=False)):
        started = process_time()
        if index == first:
            try:
                follower.start(frame.image, label)
            except InvalidInput as error:
                raise InvalidInput(f"{sequence.name}: {error}") from error
            reports.append(Report(label, True))
        elif index > first:
            reports.append(follower.update(frame.image))
        seconds += process_time() - started
        on_frame()
    if not reports:
        raise InvalidInput(f"{sequence.name}: the footage ends before the first labelled box")

    end = first + len(reports)
    if limit is None:
        _check_length(sequence, frames=end + sum(1 for _ in frames))
    boxes, visible, _ = zip(*reports, strict=True)
    speed = speed_of(len(reports), seconds)
    return Result(
        sequence.name, len(reports), speed, score(sequence.truth[first:end], boxes, visible)
    )


def mean_result(results: Sequence[Result]) -> Result:
    """The mean of each score and of the speed over sequences, with their total of frames."""
    return Result(
        name="Mean",
        frames=sum(result.frames for result in results),
        frames_per_second=fmean(result.frames_per_second for result in results),
        scores=mean_scores([result.scores for result in results]),
    )


def _check_length(sequence: LabelledSequence, frames: int) -> None:
    # Decoders differ by one over an MPEG stream's last frame. More suggests misaligned labels.
    labels = len(sequence.truth)
    if abs(labels - frames) > 1:
        logger.warning(
            "%s has %d frames but %d labels; they were paired from the first",
            sequence.name,
            frames,
            labels,
        )
