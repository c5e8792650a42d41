"""The area that boxes share, turned or not, and the overlap of masks."""

import cmath
from collections.abc import Sequence

from tracker_core import kernels
from tracker_core.types.box import Box, upright
from tracker_core.types.mask import Mask

Shape = tuple[Box, float]
"""A box, and the angle by which it is turned about its centre."""

MASK_SIDE = 48  # samples each way, at which two masks are compared


def overlapping(some: Sequence[Shape], others: Sequence[Shape]) -> list[tuple[int, int, float]]:
    """The index in each list of the shapes that overlap, and the area that they share."""
    if not any([angle for _, angle in (*some, *others)]):  # noqa: C419  (quicker than a generator)
        return kernels.touching([box for box, _ in some], [box for box, _ in others])
    near = kernels.touching([upright(*each) for each in some], [upright(*each) for each in others])
    areas = ((row, column, shared_area(some[row], others[column])) for row, column, _ in near)
    return [pair for pair in areas if pair[2] > 0]


def shared_area(one: Shape, other: Shape) -> float:
    if not (one[1] or other[1]):
        return one[0].share_inside(other[0]) * one[0].area
    # The other is clipped by each side of the first (Sutherland and Hodgman, 1974), in the first
    # one's own axes. OpenCV's intersection fails on edges that coincide.
    (box, angle), turn = one, cmath.rect(1, one[1] - other[1])
    centre = (complex(*other[0].center) - complex(*box.center)) * cmath.rect(1, angle)
    x, y = other[0].width / 2, other[0].height / 2
    points = [centre + turn * complex(*each) for each in ((-x, -y), (x, -y), (x, y), (-x, y))]
    for limit in (box.width / 2, box.height / 2) * 2:
        kept = []
        for a, b in zip(points, points[1:] + points[:1], strict=True):
            if a.real <= limit:
                kept.append(a)
            if (a.real <= limit) != (b.real <= limit):
                kept.append(a + (b - a) * (limit - a.real) / (b.real - a.real))
        points = [each * 1j for each in kept]
    edges = zip(points, points[1:] + points[:1], strict=True)
    return abs(sum((a.conjugate() * b).imag for a, b in edges)) / 2


def mask_overlap(one: Mask, other: Mask) -> float:
    """Their IoU."""
    (x, y, width, height), (u, v, across, down) = one.box, other.box
    left, top = min(x, u), min(y, v)
    both = Box(left, top, max(x + width, u + across) - left, max(y + height, v + down) - top)
    grid = Box(0, 0, MASK_SIDE, MASK_SIDE)
    a, b = (each.moved(both, grid).to_array(MASK_SIDE, MASK_SIDE) for each in (one, other))
    return float((a & b).sum() / max((a | b).sum(), 1))
