"""Scores recordings as the accuracy, comeback and stranger benchmarks do, and plots calibration."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks import comeback, stranger
from benchmarks.comeback_cases import AWAY
from benchmarks.cutaway_cases import Case
from benchmarks.refit.examples import RIGHT_IOU
from benchmarks.refit.recording import Recording, overlap
from tracker_app.evaluation.single.scores import UNLABELLED, Scores, mean_scores, score

CONFIDENT = 0.9
BINS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.97, 1.0)  # of confidence


def figures_of(recordings: Sequence[Recording]) -> dict[str, float]:
    """The halves are every second sequence, in order of name."""
    scores = [scores_of(each) for each in recordings if each.kind == "sequence"]
    whole = mean_scores(scores)
    back = comeback.means([outcome_of(each) for each in recordings if each.kind == "comeback"])
    confidences, right = _boxes(recordings)
    return {
        "Success AUC": whole.success_auc,
        "First half": mean_scores(scores[::2]).success_auc,
        "Second half": mean_scores(scores[1::2] or scores).success_auc,
        "F-score": whole.long_term_f,
        "Absent, reported visible": whole.absent_reported_visible / max(whole.absent_frames, 1),
        **{f"Comeback: {name}": share for name, share in back.items()},
        "Stranger": fmean(is_taken(each) for each in recordings if each.kind == "stranger"),
        f"Right, of confidence over {CONFIDENT}": float(right[confidences > CONFIDENT].mean()),
    }


def failures_of(recordings: Sequence[Recording]) -> dict[str, object]:
    """The episodes to look at."""
    outcomes = {each.name: outcome_of(each) for each in recordings if each.kind == "comeback"}
    scores = {each.name: scores_of(each) for each in recordings if each.kind == "sequence"}
    return {
        "not found": [name for name, each in outcomes.items() if not each.found],
        "ghost": {name: each.ghost for name, each in outcomes.items() if each.ghost},
        "wrong": {name: each.wrong for name, each in outcomes.items() if each.wrong},
        "taken": [each.name for each in recordings if each.kind == "stranger" and is_taken(each)],
        "absent, reported visible": {
            name: each.absent_reported_visible
            for name, each in scores.items()
            if each.absent_frames
        },
    }


def scores_of(recording: Recording) -> Scores:
    boxes, visible, _ = zip(*recording.reports, strict=True)
    return score(recording.truth, boxes, visible)


def outcome_of(recording: Recording) -> comeback.Outcome:
    case = Case((), tuple(recording.truth), AWAY)
    return comeback.Outcome.of(recording.reports, case)


def is_taken(recording: Recording) -> bool:
    return sum(recording.reports[at].visible for at in _absences(recording)) >= stranger.TAKEN


def save_calibration_plot(path: Path, runs: Mapping[str, Sequence[Recording]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.2, 4.8), dpi=110, constrained_layout=True)
    axes = figure.subplots()
    axes.plot((0, 1), (0, 1), "0.7", linestyle="--", label="calibrated")
    for preset, recordings in runs.items():
        confidences, right = _boxes(recordings)
        counts, stated, found = (
            np.histogram(confidences, BINS, weights=each)[0] for each in (None, confidences, right)
        )
        used = counts > 0
        axes.plot(stated[used] / counts[used], found[used] / counts[used], "o-", label=preset)
    axes.set(xlabel="Confidence", ylabel=f"Share of boxes with IoU over {RIGHT_IOU}")
    axes.grid(alpha=0.25)
    axes.legend()
    figure.savefig(path)


def _absences(recording: Recording) -> list[int]:
    return [index for index, label in enumerate(recording.truth) if math.isnan(label.x)]


def _boxes(recordings: Sequence[Recording]) -> tuple[np.ndarray, np.ndarray]:
    """The confidence of each box on the whole sequences, and whether it was right."""
    rows = [
        (report.confidence, overlap(report.box, label) > RIGHT_IOU)
        for each in recordings
        if each.kind == "sequence"
        for report, label in zip(each.reports[1:], each.truth[1:], strict=True)
        if label != UNLABELLED
    ]
    return np.array([row[0] for row in rows]), np.array([row[1] for row in rows], float)
