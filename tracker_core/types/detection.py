"""An outside detector's boxes."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tracker_core.types.box import Box, checked_box, usable
from tracker_core.types.errors import InvalidInput
from tracker_core.types.foreign import (
    Turned,
    as_mask,
    on_host,
    turned_by_corners,
    ultralytics_masks,
    ultralytics_turned,
)
from tracker_core.types.mask import Mask
from tracker_core.types.track import MAX_LABEL

MAX_SHARE = 1.5  # of the frame; a normalised box may overhang it
NORMALISED_HINT = (
    "It looks normalised, in shares of the frame: if so, give the command --normalised, "
    "or Detection normalised=True"
)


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
    """Anything, such as keypoints. It comes back untouched as `Track.data`."""
    normalised: bool = field(repr=False)
    """The box is in shares of the frame's width and height, and not in pixels."""
    angle: float = field(repr=False)
    """Radians, counter-clockwise on screen, by which the box is turned about its centre."""
    mask: Mask | None = field(compare=False, repr=False)

    def __init__(
        self,
        box: Iterable[float],
        score: float = 1.0,
        label: object = None,
        embedding: ArrayLike | None = None,
        data: Any = None,
        *,
        normalised: bool = False,
        angle: float = 0.0,
        mask: Mask | ArrayLike | None = None,
    ) -> None:
        """A `mask` may be a picture of the frame's size, which is true on the object."""
        try:
            values = Box(*map(float, box)), float(score), None if label is None else str(label)
        except (TypeError, ValueError, OverflowError):
            raise InvalidInput(
                f"a detection is four numbers and a score, not {box!r} and {score!r}"
            ) from None
        names = "box", "score", "label", "embedding", "data", "normalised", "angle", "mask"
        extras = _vector(embedding), data, bool(normalised), _angle(angle), as_mask(mask)
        for name, value in zip(names, (*values, *extras), strict=True):
            object.__setattr__(self, name, value)

    @classmethod
    def from_xyxy(
        cls, rows: Any, labels: Sequence[object] | None = None, *, normalised: bool = False
    ) -> list[Detection]:
        """From rows of left, top, right and bottom. A fifth column is a score; a sixth, a class."""
        try:
            table = np.asarray(on_host(rows), float)
        except (TypeError, ValueError):
            raise InvalidInput("detections must be an (N, 5) array of numbers") from None
        if table.size == 0:
            return []
        if table.ndim != 2 or table.shape[1] not in (4, 5, 6):
            raise InvalidInput(
                f"detections must be an (N, 4), (N, 5) or (N, 6) array, not {table.shape}"
            )
        if labels is None:
            labels = [f"{row[5]:g}" if len(row) == 6 else None for row in table]
        if len(labels) != len(table):
            raise InvalidInput(f"there are {len(table)} detections but {len(labels)} labels")
        scores = table[:, 4] if table.shape[1] > 4 else np.ones(len(table))
        return [
            cls((left, top, right - left, bottom - top), score, label, normalised=normalised)
            for (left, top, right, bottom, *_), score, label in zip(
                table.tolist(), scores, labels, strict=True
            )
        ]

    @classmethod
    def from_supervision(cls, detections: Any, *, normalised: bool = False) -> list[Detection]:
        """From a `supervision.Detections`, labelled by class name, or else by class id."""
        corners, scores = detections.xyxy, detections.confidence
        rows = corners if scores is None else np.column_stack([corners, scores])
        labels = detections.data.get("class_name", detections.class_id)
        corners = None if normalised else detections.data.get("xyxyxyxy")
        turned = None if corners is None else turned_by_corners(corners)
        plain = cls.from_xyxy(rows, labels, normalised=normalised)
        return _completed(plain, turned, getattr(detections, "mask", None))

    @classmethod
    def from_ultralytics(cls, result: Any) -> list[Detection]:
        """From an Ultralytics model's result for one image, labelled by class name."""
        if isinstance(result, list | tuple) and len(result) == 1:
            (result,) = result
        found = (getattr(result, name, None) for name in ("boxes", "obb"))
        boxes = next((each for each in found if each is not None), None)
        if boxes is None:
            raise InvalidInput("an Ultralytics result must be for one image, and have boxes")
        corners, scores, classes = (
            np.asarray(on_host(each), float) for each in (boxes.xyxy, boxes.conf, boxes.cls)
        )
        labels = [result.names[int(each)] for each in classes]
        plain = cls.from_xyxy(np.column_stack([corners, scores]), labels)
        return _completed(plain, ultralytics_turned(boxes), ultralytics_masks(result))


def checked_detections(detections: object) -> list[Detection] | None:
    if detections is None:
        return None
    if getattr(detections, "ndim", 0) and getattr(detections, "dtype", object) != object:  # noqa: E721
        return Detection.from_xyxy(detections)
    given = list(detections) if isinstance(detections, Iterable) else [None]
    if not all(isinstance(each, Detection) for each in given):
        raise InvalidInput(
            "detections must be a list of Detection, or an array of corners; Detection.from_xyxy, "
            "Detection.from_supervision and Detection.from_ultralytics make such a list"
        )
    return given  # type: ignore[return-value]


def in_pixels(detection: Detection, bounds: Box) -> Detection:
    if not detection.normalised:
        return detection
    box = Box(*(share * side for share, side in zip(detection.box, bounds[2:] * 2, strict=True)))
    return dataclasses.replace(detection, box=box, normalised=False)


def fault_of(detection: Detection, bounds: Box) -> str | None:
    """Why a detection has to be skipped, in a frame with these bounds."""
    box = in_pixels(detection, bounds).box if detection.normalised else detection.box
    try:
        if usable(box, bounds) is not box:
            checked_box(box, bounds)
    except InvalidInput as error:
        shares = min(box[2:]) > 0 and max(map(abs, box)) <= MAX_SHARE and not detection.normalised
        return f"{error}. {NORMALISED_HINT}" if shares else str(error)
    if not math.isfinite(detection.score):
        return f"its score is {detection.score}"
    if not math.isfinite(detection.angle):
        return f"its angle is {detection.angle}"
    if detection.embedding is not None and not np.isfinite(detection.embedding).all():
        return "its embedding is not finite"
    if detection.label and len(detection.label) > MAX_LABEL:
        return f"its label has {len(detection.label):,} characters, and the limit is {MAX_LABEL:,}"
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


def _angle(angle: Any) -> float:
    try:
        return float(angle)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput(f"an angle is a number of radians, not {angle!r:.60}") from None


def _completed(
    detections: list[Detection], turned: Sequence[Turned] | None, masks: Any
) -> list[Detection]:
    """With their turned boxes and their masks, where there are any."""
    if any(each is not None and len(each) != len(detections) for each in (turned, masks)):
        raise InvalidInput("there must be as many masks and turned boxes as there are detections")
    for index, each in enumerate(detections if turned or masks is not None else ()):
        box, angle = turned[index] if turned else (each.box, 0.0)
        mask = None if masks is None else masks[index]
        detections[index] = dataclasses.replace(each, box=box, angle=angle, mask=mask)
    return detections
