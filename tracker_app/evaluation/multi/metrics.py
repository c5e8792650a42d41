"""HOTA (Luiten and others, 2021), IDF1 (Ristani and others, 2016) and MOTA (Bernardin and
Stiefelhagen, 2008), with TrackEval's conventions for ties, empty frames and distractors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Boxes = Mapping[int, Sequence[float]]
"""One frame's boxes, by id."""

EPSILON = float(np.finfo(float).eps)
MATCH_IOU = 0.5
HOTA_IOUS = np.arange(0.05, 0.99, 0.05)
CONTINUITY = 1000  # outweighs any overlap, so that MOTA keeps the last frame's pairs


class Label(NamedTuple):
    """One true box."""

    id: int
    box: Sequence[float]
    scored: bool
    distractor: bool
    """A track on it is neither right nor wrong."""
    visibility: float | None = None
    """The share of it that can be seen, where the labels say."""


@dataclass(frozen=True)
class MotScores:
    """Each is 100 at best. HOTA is the geometric mean of DetA and AssA, at each overlap."""

    hota: float
    det_a: float
    ass_a: float
    idf1: float
    mota: float
    id_switches: int


class _Frame(NamedTuple):
    truths: Indices
    tracks: Indices
    iou: Floats  # truths by tracks


def score(truth: Sequence[Sequence[Label]], reported: Sequence[Boxes]) -> MotScores:
    """Score the boxes reported on each frame."""
    truth_index: dict[int, int] = {}
    track_index: dict[int, int] = {}
    frames = [
        _scored_part(labels, boxes, truth_index, track_index)
        for labels, boxes in zip(truth, reported, strict=True)
    ]
    if not (truth_index and track_index):
        return MotScores(0.0, 0.0, 0.0, 0.0, 0.0, 0)
    truth_lengths = np.bincount(np.concatenate([frame.truths for frame in frames]))
    track_lengths = np.bincount(np.concatenate([frame.tracks for frame in frames]))
    lengths = np.add.outer(truth_lengths, track_lengths).astype(float)
    truths, tracks = int(truth_lengths.sum()), int(track_lengths.sum())

    det_a, ass_a = _hota_parts(frames, lengths, truths + tracks)
    matches, switches = _clear_counts(frames, len(truth_index))
    return MotScores(
        hota=100 * float(np.sqrt(det_a * ass_a).mean()),
        det_a=100 * float(det_a.mean()),
        ass_a=100 * float(ass_a.mean()),
        idf1=100 * 2 * _identity_matches(frames, lengths.shape) / (truths + tracks),
        # MOTA = 1 - (misses + false tracks + switches) / truths
        mota=100 * (matches - (tracks - matches) - switches) / truths,
        id_switches=switches,
    )


def _scored_part(
    labels: Sequence[Label], boxes: Boxes, truth_index: dict[int, int], track_index: dict[int, int]
) -> _Frame:
    """Drops unscored labels, and tracks on distractors. Ids become indices as they appear."""
    iou = _iou([label.box for label in labels], list(boxes.values()))
    pairs = zip(*_match(iou, iou), strict=True)
    excused = {column for row, column in pairs if labels[row].distractor}
    rows = [row for row, label in enumerate(labels) if label.scored]
    kept = {column: id for column, id in enumerate(boxes) if column not in excused}
    return _Frame(
        np.array([truth_index.setdefault(labels[r].id, len(truth_index)) for r in rows], np.intp),
        np.array([track_index.setdefault(id, len(track_index)) for id in kept.values()], np.intp),
        iou[rows][:, list(kept)],
    )


def _iou(these: Sequence[Sequence[float]], those: Sequence[Sequence[float]]) -> Floats:
    # From corners, as TrackEval does: an overlap that sits on a threshold must round alike.
    a, b = np.array(these, float).reshape(-1, 1, 4), np.array(those, float).reshape(1, -1, 4)
    a_start, a_end = a[..., :2], a[..., :2] + a[..., 2:]
    b_start, b_end = b[..., :2], b[..., :2] + b[..., 2:]
    shared = np.maximum(np.minimum(a_end, b_end) - np.maximum(a_start, b_start), 0).prod(-1)
    union = (a_end - a_start).prod(-1) + (b_end - b_start).prod(-1) - shared
    return shared / np.maximum(union, EPSILON)


def _match(gain: Floats, iou: Floats) -> tuple[Indices, Indices]:
    """The best one-to-one pairs among those that overlap enough."""
    allowed = iou >= MATCH_IOU - EPSILON
    rows, columns = linear_sum_assignment(-np.where(allowed, gain, 0))
    kept = allowed[rows, columns]
    return rows[kept], columns[kept]


def _hota_parts(frames: Sequence[_Frame], lengths: Floats, boxes: int) -> tuple[Floats, Floats]:
    """DetA and AssA at each overlap. `lengths` sums the lengths of each truth and each track."""
    together = np.zeros_like(lengths)
    for truths, tracks, iou in frames:
        rivals = iou.sum(0) + iou.sum(1)[:, None] - iou
        together[np.ix_(truths, tracks)] += iou / np.maximum(rivals, EPSILON)
    alignment = together / (lengths - together)

    pairs, overlaps = [], []
    for truths, tracks, iou in frames:
        rows, columns = linear_sum_assignment(-alignment[np.ix_(truths, tracks)] * iou)
        pairs.append(truths[rows] * lengths.shape[1] + tracks[columns])
        overlaps.append(iou[rows, columns])
    pair, overlap = np.concatenate(pairs), np.concatenate(overlaps)

    det_a, ass_a = np.zeros((2, len(HOTA_IOUS)))
    for index, least in enumerate(HOTA_IOUS):
        met, counts = np.unique(pair[overlap >= least - EPSILON], return_counts=True)
        matches = counts.sum()
        # DetA = TP / (TP + FN + FP); AssA = mean over TP of TPA / (TPA + FNA + FPA)
        det_a[index] = matches / (boxes - matches)
        ass_a[index] = (counts**2 / (lengths.ravel()[met] - counts)).sum() / max(matches, 1)
    return det_a, ass_a


def _identity_matches(frames: Sequence[_Frame], shape: tuple[int, ...]) -> float:
    """The most boxes that can be right when each truth has one track for the whole sequence."""
    together = np.zeros(shape)
    for truths, tracks, iou in frames:
        together[np.ix_(truths, tracks)] += iou >= MATCH_IOU
    return float(together[linear_sum_assignment(-together)].sum())


def _clear_counts(frames: Sequence[_Frame], truth_count: int) -> tuple[int, int]:
    """Matches and id switches."""
    last_ever, last_frame = np.full((2, truth_count), -1)
    matches = switches = 0
    for truths, tracks, iou in frames:
        if iou.size == 0:
            continue
        rows, columns = _match(CONTINUITY * (last_frame[truths, None] == tracks) + iou, iou)
        found, by = truths[rows], tracks[columns]
        matches += len(found)
        switches += int(np.sum((last_ever[found] >= 0) & (last_ever[found] != by)))
        last_frame[:] = -1
        last_ever[found] = last_frame[found] = by
    return matches, switches
