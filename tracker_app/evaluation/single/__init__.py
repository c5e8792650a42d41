"""Scores single-target trackers on labelled sequences, for `keepsight eval` and the benchmarks."""

from tracker_app.evaluation.single.runs import (
    Follower,
    KeepsightFollower,
    Report,
    Result,
    evaluate,
    mean_result,
)
from tracker_app.evaluation.single.scores import ABSENT, UNLABELLED, Scores, score
from tracker_app.evaluation.single.sequences import LabelledSequence, find_sequences

__all__ = [
    "ABSENT",
    "UNLABELLED",
    "Follower",
    "KeepsightFollower",
    "LabelledSequence",
    "Report",
    "Result",
    "Scores",
    "evaluate",
    "find_sequences",
    "mean_result",
    "score",
]
