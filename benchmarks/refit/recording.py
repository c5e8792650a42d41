"""Plays an episode, and records every box that the tracker scored, right or wrong."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from benchmarks.refit.episodes import Episode
from benchmarks.variants import varied_tracker
from tracker_app.evaluation.single import KeepsightFollower, Report
from tracker_app.evaluation.single.scores import UNLABELLED
from tracker_core import Box
from tracker_core.redetection.model import Scored


class Example(NamedTuple):
    frame: int
    scored: Scored
    overlap: float
    """IoU with the label; 0 if the target was absent."""


class Recording(NamedTuple):
    sequence: str
    kind: str
    name: str
    truth: Sequence[Box]
    reports: list[Report]
    examples: list[Example]


def overlap(box: Box, label: Box) -> float:
    return 0.0 if math.isnan(label.x) else box.iou(label)


def record(sequence: str, episode: Episode, preset: str, changes: Mapping[str, Any]) -> Recording:
    reports, examples, frames = [Report(episode.truth[0], True)], [], iter(episode.frames)
    with varied_tracker(changes, preset) as tracker:
        follower = KeepsightFollower(tracker, episode.frame_rate)
        follower.start(next(frames), episode.truth[0])
        target: Any = tracker._roster.targets[0]
        for index, (label, image) in enumerate(zip(episode.truth[1:], frames, strict=False), 1):
            reports.append(follower.update(image))
            unsure = episode.unsure[index] if episode.unsure else ()
            examples += [
                Example(index, each, overlap(each.box, label))
                for each in (target.redetector.model.scored if label != UNLABELLED else ())
                if not any(each.box.iou(other) > 0 for other in unsure)
            ]
    truth = episode.truth[: len(reports)]
    return Recording(sequence, episode.kind, episode.name, truth, reports, examples)
