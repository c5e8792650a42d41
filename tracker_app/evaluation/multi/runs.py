"""Runs trackers online through a MOTChallenge sequence, and scores and times them."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import astuple
from statistics import fmean
from time import process_time
from typing import NamedTuple

from tracker_app.evaluation.multi.metrics import Boxes, MotScores, score
from tracker_app.evaluation.multi.sequences import MotSequence
from tracker_app.evaluation.results import SequenceResult, speed_of
from tracker_app.formats.detection_files import DetectorRun, read_detections
from tracker_app.running.feed import Feed
from tracker_core import Tracker
from tracker_media import TimedImage

logger = logging.getLogger(__name__)


class Schedule(NamedTuple):
    """A detector that runs on frame 1 and then on `every` Nth, and answers `late` frames after."""

    every: int = 1
    late: int = 0

    def runs(self, sequence: MotSequence) -> list[DetectorRun]:
        """The public detector ran on all frames, so on one with no rows it saw nothing."""
        seen = {run.frame: run.detections for run in read_detections(sequence.detections)}
        last = max(sequence.open().frame_count or 0, *sequence.truth, *seen)
        frames = range(1, last + 1, self.every)
        return [DetectorRun(frame, seen.get(frame, []), self.late) for frame in frames]


class MotResult(SequenceResult[MotScores]):
    """The result for many targets."""

    @classmethod
    def of(cls, sequence: MotSequence, reported: Sequence[Boxes], seconds: float) -> "MotResult":
        """Score what was reported on each frame. Labels after the last count as missed."""
        frames, length = len(reported), max(len(reported), *sequence.truth)
        if frames < length:
            logger.warning("%s has %d frames but labels up to %d", sequence.name, frames, length)
        truth = [sequence.truth.get(number, ()) for number in range(1, length + 1)]
        unplayed: list[Boxes] = [{}] * (length - frames)
        speed = speed_of(frames, seconds)
        return cls(sequence.name, frames, speed, score(truth, [*reported, *unplayed]))


class Trial:
    """One tracker with its detections, and the visible tracks that it has reported."""

    def __init__(self, tracker: Tracker, runs: Sequence[DetectorRun]) -> None:
        self._tracker, self._feed = tracker, Feed(runs)
        self.reported: list[Boxes] = []
        self.seconds = 0.0

    def step(self, frame: TimedImage) -> None:
        started = process_time()
        tracks = self._feed.update(self._tracker, frame)
        self.seconds += process_time() - started
        self.reported.append({track.id: track.box for track in tracks if track.visible})


def evaluate(
    trials: Sequence[Trial], sequence: MotSequence, on_frame: Callable[[], None] = lambda: None
) -> list[MotResult]:
    """Run the trials side by side, so that the footage is decoded once."""
    for frame in sequence.open():
        for trial in trials:
            trial.step(frame)
        on_frame()
    return [MotResult.of(sequence, trial.reported, trial.seconds) for trial in trials]


def mean_result(results: Sequence[MotResult]) -> MotResult:
    """The mean over sequences of each score and of the speed; frames and switches are totals."""
    hota, det_a, ass_a, idf1, mota, switches = zip(
        *(astuple(result.scores) for result in results), strict=True
    )
    return MotResult(
        "Mean",
        sum(result.frames for result in results),
        fmean(result.frames_per_second for result in results),
        MotScores(fmean(hota), fmean(det_a), fmean(ass_a), fmean(idf1), fmean(mota), sum(switches)),
    )
