"""Scores trackers of many targets on MOTChallenge sequences."""

from tracker_app.evaluation.multi.metrics import Boxes, MotScores, score
from tracker_app.evaluation.multi.runs import MotResult, Schedule, Trial, evaluate, mean_result
from tracker_app.evaluation.multi.sequences import MotSequence, find_sequences, holds_sequences

__all__ = [
    "Boxes",
    "MotResult",
    "MotScores",
    "MotSequence",
    "Schedule",
    "Trial",
    "evaluate",
    "find_sequences",
    "holds_sequences",
    "mean_result",
    "score",
]
