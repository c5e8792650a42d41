"""Puts together the pieces of foreground that are one thing.

Where a thing has the ground's colour, or that of a shadow on it, its foreground falls apart. Pieces
are one thing if they interlock, or if they lie close together and were not two things just before.
"""

from collections.abc import Sequence
from typing import NamedTuple

from tracker_core.plugin import Box

INTERLOCKED = 0.5  # share of the smaller piece's box that lies in the other's
NEAR = 0.035  # of the larger piece's longer side
NEAR_AT_EDGE = 0.5  # the same at the frame's edge, where what joins them may be outside
WITHIN = 0.5  # share of a piece's box in a blob of the frame before, from which it is of that blob


class Group(NamedTuple):
    box: Box
    labels: list[int]


def grouped(pieces: Sequence[Group], before: Sequence[Box], bounds: Box) -> list[Group]:
    """`pieces` come largest first, and `before` are the blobs of the frame before."""
    groups: list[tuple[Group, Box | None]] = []
    for piece in pieces:
        origin = max(before, key=piece.box.iou, default=None)
        origin = origin if origin and piece.box.share_inside(origin) > WITHIN else None
        for index, (group, theirs) in enumerate(groups):
            if _belong(piece.box, origin, group.box, theirs, bounds):
                whole = Group(_union(group.box, piece.box), group.labels + piece.labels)
                groups[index] = whole, theirs or origin
                break
        else:
            groups.append((piece, origin))
    return [group for group, _ in groups]


def _belong(piece: Box, origin: Box | None, group: Box, theirs: Box | None, bounds: Box) -> bool:
    if piece.share_inside(group) > INTERLOCKED:
        return True
    cut = _edges(piece, bounds) & _edges(group, bounds)
    gap = 2 * (NEAR_AT_EDGE if cut else NEAR) * max(*group[2:], *(theirs or group)[2:])
    near = Box.around(*group.center, group.width + gap, group.height + gap).iou(piece) > 0
    return near and (origin is None or theirs is None or origin is theirs)


def _edges(box: Box, bounds: Box) -> set[int]:
    """Which of the frame's four edges it reaches."""
    gaps = box.x, box.y, bounds.width - box.x - box.width, bounds.height - box.y - box.height
    return {edge for edge, gap in enumerate(gaps) if gap <= 1}


def _union(one: Box, other: Box) -> Box:
    left, top = min(one.x, other.x), min(one.y, other.y)
    right = max(one.x + one.width, other.x + other.width)
    return Box(left, top, right - left, max(one.y + one.height, other.y + other.height) - top)
