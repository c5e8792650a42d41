"""The most likely similarity under the features' mixtures, by EM (He's section 4).

A similarity is linear in its complex factor, so the M-step is solved exactly, where the paper takes
a Gauss-Newton step. EM finds only the nearest maximum, so it is run from several starts at once.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker_core.plugin import Floats
from tracker_plugins.pose import Motion, Points

WIDENINGS = (3.0, 2.0, 1.4, 1.0, 1.0, 1.0)  # of the deviation, by round: wide ones reach farther
MIN_SUPPORT = 2.5  # consistent features; any two fit a similarity, so a third must agree
MAX_ZOOM = 2.0  # between two observations; more is a fit to mismatches
_TINY = 1e-12


class Fit(NamedTuple):
    motion: Motion
    ownership: Floats
    """For each feature, the probability that it moved with the target."""
    error: float
    """The standard error of the factor: radians of angle, or share of scale."""


def fit(
    before: Points,
    after: Points,
    shares: Floats,
    starts: Sequence[Motion],
    deviation: float,
    domain: float,
) -> Fit | None:
    """`None` where too few features agree. A random walk is uniform over `domain` px²."""
    if len(before) < MIN_SUPPORT:
        return None
    shift, factor = np.array(starts, np.complex128).T[..., None]
    walk = (1 - shares) / domain

    def consistent(sigma: float) -> Floats:
        squared = np.abs(factor * before + shift - after) ** 2
        return np.asarray(shares * np.exp(-squared / (2 * sigma**2)) / (math.tau * sigma**2))

    for widening in WIDENINGS:
        # E: o = m p_c / (m p_c + (1 - m) p_r)  (equation 3)
        density = consistent(deviation * widening)
        owned = density / (density + walk) + _TINY
        # M: least squares, weighted by o  (equation 7)
        total = owned.sum(axis=1, keepdims=True)
        source = (owned * before).sum(axis=1, keepdims=True) / total
        target = (owned * after).sum(axis=1, keepdims=True) / total
        spread = (owned * np.abs(before - source) ** 2).sum(axis=1, keepdims=True) + _TINY
        moment = owned * np.conj(before - source) * (after - target)
        factor = moment.sum(axis=1, keepdims=True) / spread
        shift = target - factor * source

    density = consistent(deviation)
    best = int(np.argmax(np.log(density + walk).sum(axis=1)))  # equation 6
    ownership = density[best] / (density[best] + walk)
    motion = Motion(complex(shift[best, 0]), complex(factor[best, 0]))
    support = float(ownership.sum())
    if support < MIN_SUPPORT or not 1 / MAX_ZOOM < abs(motion.factor) < MAX_ZOOM:
        return None
    squared = np.abs(motion.factor * before + motion.shift - after) ** 2
    variance = float((ownership * squared).sum()) / (2 * support - 4)
    return Fit(motion, ownership, math.sqrt(variance / float(spread[best, 0])))
