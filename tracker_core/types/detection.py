"""An outside detector's boxes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tracker_core.types.box import Box, checked_box
from tracker_core.types.errors import InvalidInput


@dataclass(frozen=True, init=False)
class Detection:
    """One thing that a detector saw. One whose numbers make no sense is skipped by the tracker."""

    box: Box
    score: float
    """0 to 1."""
    label: str | None
    embedding: NDArray[np.float32] | None = field(compare=False, repr=False)
    """The detector's own, which is compared in place of the embedder's."""
    data: Any = field(compare=False, repr=False)
    """Anything, such as a mask or keypoints. It comes back untouched as `Track.data`."""

    def __init__(
        self,
        box: Iterable[float],
        score: float = 1.0,
        label: object = None,
        embedding: ArrayLike | None = None,
        data: Any = None,
    ) -> None:
        try:
            values = Box(*map(float, box)), float(score), None if label is None else str(label)
        except (TypeError, ValueError, OverflowError):
            raise InvalidInput(
                f"a detection is four numbers and a score, not {box!r} and {score!r}"
            ) from None
        names = "box", "score", "label", "embedding", "data"
        for name, value in zip(names, (*values, _vector(embedding), data), strict=True):
            object.__setattr__(self, name, value)

    @classmethod
    def from_xyxy(cls, rows: Any, labels: Sequence[object] | None = None) -> list[Detection]:
        """From `(N, 5)` rows of left, top, right, bottom and score; a sixth column is a class."""
        try:
            table = np.asarray(rows, float)
        except (TypeError, ValueError):
            raise InvalidInput("detections must be an (N, 5) array of numbers") from None
        if table.size == 0:
            return []
        if table.ndim != 2 or table.shape[1] not in (5, 6):
            raise InvalidInput(f"detections must be an (N, 5) or (N, 6) array, not {table.shape}")
        if labels is None:
            labels = [f"{row[5]:g}" if len(row) == 6 else None for row in table]
        if len(labels) != len(table):
            raise InvalidInput(f"there are {len(table)} detections but {len(labels)} labels")
        return [
            cls((left, top, right - left, bottom - top), score, label)
            for (left, top, right, bottom, score, *_), label in zip(
                table.tolist(), labels, strict=True
            )
        ]

    @classmethod
    def from_supervision(cls, detections: Any) -> list[Detection]:
        """From a `supervision.Detections`, labelled by class name, or else by class id."""
        corners, scores = detections.xyxy, detections.confidence
        rows = np.column_stack([corners, np.ones(len(corners)) if scores is None else scores])
        return cls.from_xyxy(rows, detections.data.get("class_name", detections.class_id))


def checked_detections(detections: Iterable[Detection] | None) -> list[Detection] | None:
    if detections is None:
        return None
    given = list(detections) if isinstance(detections, Iterable) else [None]
    if not all(isinstance(each, Detection) for each in given):
        raise InvalidInput(
            "detections must be a list of Detection; Detection.from_xyxy makes one from an array, "
            "and Detection.from_supervision from supervision's"
        )
    return given  # type: ignore[return-value]


def fault_of(detection: Detection, bounds: Box) -> str | None:
    """Why a detection has to be skipped, in a frame with these bounds."""
    try:
        checked_box(detection.box, bounds)
    except InvalidInput as error:
        return str(error)
    if not math.isfinite(detection.score):
        return f"its score is {detection.score}"
    if detection.embedding is not None and not np.isfinite(detection.embedding).all():
        return "its embedding is not finite"
    return None


def _vector(embedding: ArrayLike | None) -> NDArray[np.float32] | None:
    if embedding is None:
        return None
    try:
        vector = np.array(embedding, np.float32)
    except (TypeError, ValueError, OverflowError):
        vector = None
    if vector is None or vector.squeeze().ndim != 1 or not vector.size:
        raise InvalidInput(f"an embedding is one row of numbers, not {embedding!r:.60}")
    return vector.ravel()
