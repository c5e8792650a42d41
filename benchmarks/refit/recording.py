"""Plays an episode, and records every decision that the tracker made, right or wrong."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from benchmarks.refit.episodes import Episode, Source
from benchmarks.variants import varied_tracker
from tracker_app.evaluation.single import KeepsightFollower, Report
from tracker_app.evaluation.single.scores import UNLABELLED
from tracker_core import Box
from tracker_core.appearance.decision import cues_of, situation_of


class Example(NamedTuple):
    frame: int
    situation: str
    cues: dict[str, float]
    box: Box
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


def record_all(source: Source, preset: str, changes: Mapping[str, Any]) -> list[Recording]:
    return [record(source.sequence, each, preset, changes) for each in source.episodes()]


def record(sequence: str, episode: Episode, preset: str, changes: Mapping[str, Any]) -> Recording:
    reports, examples, frames = [Report(episode.truth[0], True)], [], iter(episode.frames)
    with varied_tracker(changes, preset) as tracker:
        follower = KeepsightFollower(tracker, episode.frame_rate)
        follower.start(next(frames), episode.truth[0])
        target: Any = tracker._roster.targets[0]
        for index, (label, image) in enumerate(zip(episode.truth[1:], frames, strict=False), 1):
            reports.append(follower.update(image))
            for made in target.decision.made if label != UNLABELLED else ():
                box = made.observation.box
                example = index, situation_of(made), cues_of(made), box, overlap(box, label)
                if not (episode.unsure and any(box.iou(b) > 0 for b in episode.unsure[index])):
                    examples.append(Example(*example))
    truth = episode.truth[: len(reports)]
    return Recording(sequence, episode.kind, episode.name, truth, reports, examples)
