"""Brings a late detection up to the present."""

from collections.abc import Sequence

import numpy as np

from tracker_core.association.matching import Pair
from tracker_core.imaging.frame import Frame
from tracker_core.types.box import Box, usable
from tracker_core.types.track import State


def carried(pair: Pair, box: Box, followed: Box, frames: Sequence[Frame], agreed: float) -> Box:
    """Where `box` is by the last frame: its pixels went to `followed`, and its target has a path.

    Either may have slipped on to a neighbour. Where they differ, the target's looks decide.
    """
    target, now = pair.target, frames[-1]
    followed = usable(followed, now.bounds)
    start, end = target.place_in(frames[0]), target.place_in(now)
    if pair.returns or State.TRACKING not in (start.state, end.state):
        return followed
    x, y = np.add(box.center, end.box.center) - start.box.center
    size = np.multiply(box[2:], end.box[2:]) / start.box[2:]
    along = usable(Box.around(float(x), float(y), *size.tolist()), now.bounds)
    if along.iou(followed) > agreed:
        return Box(*np.mean([along, followed], axis=0).tolist())
    return max(followed, along, key=lambda box: target.likeness(now, box))
