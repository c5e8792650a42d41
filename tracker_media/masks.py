"""Masks as run lengths, polygons and label images."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core import Box, InvalidInput, Mask, Track
from tracker_core.host import MAX_SIDE

MAX_LABEL = 2**16 - 1
TOLERANCE = 0.6  # px by which a polygon may leave the outline

Polygon = NDArray[np.float64]


def run_lengths(picture: NDArray[np.bool_]) -> list[int]:
    """Down the columns, and beginning with a run of background, as COCO has them."""
    flat = picture.ravel(order="F")
    return np.diff(np.r_[0, np.flatnonzero(np.diff(flat, prepend=False)), flat.size]).tolist()


def mask_fields(mask: Mask) -> dict[str, Any] | None:
    """In JSON's types: a region of whole pixels, and the run lengths within it."""
    rows, columns, part = mask.within(MAX_SIDE, MAX_SIDE)
    region = [columns.start, rows.start, *part.shape[::-1]]
    return {"region": region, "counts": run_lengths(part)} if part.any() else None


def mask_of(fields: dict[str, Any]) -> Mask:
    region, counts = fields["region"], fields["counts"]
    flat = np.repeat(np.arange(len(counts)) % 2 == 1, counts)
    return Mask(flat.reshape(region[2], region[3]).T, Box(*region))


def polygons(mask: Mask, size: Sequence[int] = (MAX_SIDE, MAX_SIDE)) -> list[Polygon]:
    """Round its parts and their holes, through the centres of their outermost pixels."""
    rows, columns, part = mask.within(*size)
    if not part.any():
        return []
    contours, _ = cv2.findContours(part.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    simpler = (cv2.approxPolyDP(each, TOLERANCE, closed=True)[:, 0] for each in contours)
    origin = np.add((columns.start, rows.start), 0.5)
    return [np.add(each, origin, dtype=float) for each in simpler if len(each) > 2]


def joined(parts: Sequence[Polygon]) -> Polygon:
    """One polygon, which goes out to each other part and back along the same line."""
    whole, *others = parts
    for other in others:
        apart = np.square(whole[:, None] - other).sum(axis=2)
        here, there = divmod(int(apart.argmin()), len(other))
        whole = np.vstack([whole[: here + 1], other[there:], other[: there + 1], whole[here:]])
    return whole


def label_image(tracks: Sequence[Track], width: int, height: int) -> NDArray[np.uint16]:
    """Each pixel is the id of the target on it, or 0. Of two masks, the smaller is in front."""
    labels = np.zeros((height, width), np.uint16)
    masks = [(track.id, track.mask) for track in tracks if track.mask]
    for id, mask in sorted(masks, key=lambda each: -each[1].area):
        if id > MAX_LABEL:
            raise InvalidInput(f"a label image holds ids up to {MAX_LABEL:,}, and not {id:,}")
        rows, columns, part = mask.within(width, height)
        labels[rows, columns][part] = id
    return labels
