"""Warns of a detector's scores that are not probabilities, for which the defaults are set."""

import logging
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from tracker_app.console.terminal import counted
from tracker_app.formats.detection_files import DetectorRun

logger = logging.getLogger(__name__)


def warn_of_score_scale(files: Mapping[Path, Sequence[DetectorRun]]) -> None:
    """One warning for all the files, with the range of those that are on another scale."""
    scores = {path: _scores(runs) for path, runs in files.items()}
    odd = [path for path in scores if not _are_probabilities(scores[path])]
    if not odd:
        return
    seen = set[float]().union(*(scores[path] for path in odd))
    others = f" and {counted(len(odd) - 1, 'other file')}" if odd[1:] else ""
    logger.warning(
        "the scores in %s run from %g to %g%s, so they are not probabilities. A detection under "
        "tracker.spawn_score starts no target: set that option to suit them",
        f"{odd[0]}{others}",
        min(seen),
        max(seen),
        " with none between" if seen <= {0, 1} else "",
    )


def _scores(runs: Sequence[DetectorRun]) -> set[float]:
    return {each.score for run in runs for each in run.detections if math.isfinite(each.score)}


def _are_probabilities(scores: set[float]) -> bool:
    flags = 0 in scores and scores <= {0, 1}  # as in MOT20. All ones is a file with no scores
    return not flags and all(0 <= score <= 1 for score in scores)
