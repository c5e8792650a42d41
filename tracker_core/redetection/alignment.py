"""Moves a box on to the whole of a target, of which a part often looks enough like it to pass."""

from collections.abc import Callable, Sequence
from itertools import product

from tracker_core.plugin_host.contracts import Embeddings, Floats
from tracker_core.types.box import Box

Rate = Callable[[Sequence[Box]], Floats | Embeddings]

# Factors of the sides. A search tries only larger boxes, or it would end on slivers of the target.
LARGER, ANY_SIZE = (1.4, 2.0), (0.7, 1.4, 2.0)
FINER = (1 / 1.2, 1.2), (1 / 1.1, 1.1)
SHIFTS = 0.25, 0.12, 0.06  # in box sides, from coarse to fine
FIXED_POINTS = tuple(product((0, 0.5, 1), repeat=2))  # the corners, the centre, and between them


def aligned(box: Box, rate: Rate, coarse: Sequence[float]) -> tuple[Box, float]:
    """The best box near this one, or else itself; and how much better it is rated."""
    start, gain = box, 0.0
    for factors, shift in zip((coarse, *FINER), SHIFTS, strict=True):
        tried = [box, *(_resized(box, factor, *at) for factor in factors for at in FIXED_POINTS)]
        tried += [
            box._replace(x=box.x + x * shift * box.width, y=box.y + y * shift * box.height)
            for x, y in ((-1, 0), (1, 0), (0, -1), (0, 1))
        ]
        ratings = rate(tried)
        box, gain = tried[int(ratings.argmax())], gain + float(ratings.max() - ratings[0])
        if box is start:
            break
    return box, gain


def _resized(box: Box, factor: float, across: float, down: float) -> Box:
    width, height = box.width * factor, box.height * factor
    x, y = box.x + across * (box.width - width), box.y + down * (box.height - height)
    return Box(x, y, width, height)
