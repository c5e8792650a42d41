"""The scores of one target through one sequence.

Success and precision are OTB's (Wu, Lim and Yang, 2013). The F-score is the long-term one of
Lukežič and others (2018), but taken at the tracker's own `visible`, with no sweep over confidence.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tracker_core import Box

ABSENT = Box(math.nan, math.nan, math.nan, math.nan)  # the target is not in view
UNLABELLED = Box(0, 0, 0, 0)  # nobody said, so the frame is not scored

IOU_THRESHOLDS = np.linspace(0, 1, 21)
PRECISION_RADIUS = 20  # px


@dataclass(frozen=True)
class Scores:
    """How well a run matched the truth. All but `center_error` and the counts run from 0 to 1."""

    success_auc: float
    precision_20px: float
    center_error: float  # mean, px
    long_term_f: float
    success_curve: tuple[float, ...]  # the share of frames over each of IOU_THRESHOLDS
    absent_frames: int  # labelled absent
    absent_reported_visible: int  # of those


def is_present(label: Box) -> bool:
    """Whether a label is a real box: neither `ABSENT` nor `UNLABELLED`."""
    return all(map(math.isfinite, label)) and label.width > 0 and label.height > 0


def score(truth: Sequence[Box], boxes: Sequence[Box], visible: Sequence[bool]) -> Scores:
    """Score the box and visibility reported on each frame. One label at least must be present."""
    present = np.array([is_present(label) for label in truth])
    absent = np.array([any(map(math.isnan, label)) for label in truth])
    claimed = np.array(visible) & (present | absent)
    pairs = list(zip(truth, boxes, strict=True))
    # Rounding can put the IoU of equal boxes just over 1, which would pass the last threshold.
    iou = np.array([min(label.iou(box), 1) if is_present(label) else 0 for label, box in pairs])
    errors = np.array([math.dist(label.center, box.center) for label, box in pairs])[present]

    curve = (iou[present, None] > IOU_THRESHOLDS).mean(axis=0)
    # Precision is overlap / claimed and recall is overlap / present. This is their harmonic mean.
    overlap = iou[claimed].sum()
    return Scores(
        success_auc=float(curve.mean()),
        precision_20px=float((errors <= PRECISION_RADIUS).mean()),
        center_error=float(errors.mean()),
        long_term_f=float(2 * overlap / (claimed.sum() + present.sum())),
        success_curve=tuple(curve.tolist()),
        absent_frames=int(absent.sum()),
        absent_reported_visible=int((absent & claimed).sum()),
    )


def mean_scores(scores: Sequence[Scores]) -> Scores:
    """The average over sequences, each weighing the same whatever its length. Counts are summed."""
    return Scores(
        success_auc=float(np.mean([each.success_auc for each in scores])),
        precision_20px=float(np.mean([each.precision_20px for each in scores])),
        center_error=float(np.mean([each.center_error for each in scores])),
        long_term_f=float(np.mean([each.long_term_f for each in scores])),
        success_curve=tuple(np.mean([each.success_curve for each in scores], axis=0).tolist()),
        absent_frames=sum(each.absent_frames for each in scores),
        absent_reported_visible=sum(each.absent_reported_visible for each in scores),
    )
