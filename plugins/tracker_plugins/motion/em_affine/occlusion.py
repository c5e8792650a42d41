"""The covered share of a target, from the background features found on it (He's section 4.1)."""

import math

import numpy as np
from numpy.typing import NDArray

from tracker_core.plugin import Floats
from tracker_plugins.pose import Points, Pose

GRID = 12  # places each way at which the box is sampled
REACH = 0.35  # target sizes around a background feature that it can speak for

_STEPS = (np.arange(GRID) + 0.5) / GRID - 0.5


def by_area(pose: Pose, background: Points, diameters: Floats) -> float:
    """The paper's: the summed area of the background features on the target, over its own."""
    inside = _inside(pose, pose.upright(background))
    return min(float(np.square(diameters[inside]).sum()) / pose.box.area, 1.0)


def by_nearest(pose: Pose, background: Points, own: Points) -> float:
    """The share of the box that is nearer to an intruding feature than to one of the target's.

    Unlike a sum of areas, it does not depend on how densely textured the occluder is.
    """
    intruders = pose.upright(background)
    intruders = intruders[_inside(pose, intruders)]
    places = (_STEPS * pose.box.width + 1j * _STEPS[:, None] * pose.box.height).reshape(-1, 1)
    to_intruder = np.abs(places - intruders).min(axis=1, initial=math.inf)
    to_own = np.abs(places - pose.upright(own)).min(axis=1, initial=REACH * pose.size)
    return float((to_intruder < to_own).mean())


def _inside(pose: Pose, upright: Points) -> NDArray[np.bool_]:
    """In the box's ellipse: its corners show scenery even when nothing is in the way."""
    radii = np.hypot(upright.real / pose.box.width, upright.imag / pose.box.height)
    return np.asarray(radii < 0.5)
