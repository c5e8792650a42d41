"""Pairs features (rows of a table of descriptor distances) with keypoints (its columns).

Graph matching follows He et al., "SURF Tracking" (2009): it minimises an energy of descriptor
distances and pairwise distortions. They solve it by dual decomposition. We use integer projected
fixed points (Leordeanu et al., 2009) from a spectral start, which finds a local minimum in a
millisecond or two, and we reward pairs that agree instead of charging for unmatched features.
"""

from typing import NamedTuple

import numpy as np

from tracker_plugins.detectors.keypoints.descriptors import Descriptors
from tracker_plugins.pose import Flags, Indices, Points

CANDIDATES = 400  # pairs that graph matching weighs; its cost is their square
NEARNESS = 0.5  # descriptor distance per target size from the prediction, to shortlist them
SLACK, STRETCH = 0.04, 0.12  # an edge may change by this many target sizes, plus this share
POWER_STEPS, DESCENT_STEPS = 8, 5  # each has settled by then


class Pairs(NamedTuple):
    """One to one, the most alike first."""

    features: Indices
    keypoints: Indices

    def take(self, rows: Indices | Flags | slice) -> "Pairs":
        return Pairs(self.features[rows], self.keypoints[rows])


NO_PAIRS = Pairs(np.zeros(0, np.intp), np.zeros(0, np.intp))


def match_by_ratio(table: Descriptors, ratio: float) -> Pairs:
    """Each feature's nearest keypoint, if the next is clearly worse (Lowe, 2004)."""
    if table.size == 0:
        return NO_PAIRS
    features, nearest = np.arange(len(table)), table.argmin(axis=1)
    others = table.copy()
    others[features, nearest] = np.inf
    best = table[features, nearest]
    passed = (best < 1) & (best < ratio * others.min(axis=1))
    return _one_to_one(table, Pairs(features, nearest).take(passed))


def match_nearby(table: Descriptors, expected: Points, points: Points, radius: float) -> Pairs:
    """Each feature's most alike keypoint within `radius` of where it is expected."""
    features, keypoints = np.nonzero(table < 1)
    near = np.abs(expected[features] - points[keypoints]) <= radius
    return _one_to_one(table, Pairs(features, keypoints).take(near))


def match_by_graph(table: Descriptors, expected: Points, points: Points, size: float) -> Pairs:
    """The matching x that minimises E = -Σ likeness(a) x(a) - Σ agreement(a, b) x(a) x(b)."""
    pairs = Pairs(*np.nonzero(table < 1))
    if not len(pairs.features):
        return NO_PAIRS
    moves = (points[pairs.keypoints] - expected[pairs.features]) / size
    shortlist = np.argsort(table[pairs] + NEARNESS * np.abs(moves), kind="stable")[:CANDIDATES]
    pairs = pairs.take(shortlist)
    gain = _gains(pairs, table, expected[pairs.features] / size, moves[shortlist])

    belief = np.ones(len(gain), np.float32)
    for _ in range(POWER_STEPS):
        belief = np.einsum("ab,b->a", gain, belief)
        belief /= belief.max()
    best, lowest = np.zeros(0, np.intp), 0.0
    for _ in range(DESCENT_STEPS):
        chosen = _assignment(pairs, belief)
        belief = gain[chosen].sum(axis=0)
        energy = -float(belief[chosen].sum())
        if energy >= lowest:
            break
        best, lowest = chosen, energy
    return _one_to_one(table, pairs.take(best))


def _gains(pairs: Pairs, table: Descriptors, starts: Points, moves: Points) -> Descriptors:
    """Likeness on the diagonal; elsewhere, how well two pairs keep the edge between them."""
    allowed = SLACK**2 + STRETCH**2 * _squared_gaps(starts)
    agreement = np.maximum(1 - _squared_gaps(moves) / allowed, 0)
    for side in pairs:
        agreement *= side[:, None] != side
    np.fill_diagonal(agreement, 1)
    weight = np.sqrt(1 - table[pairs])
    return agreement * weight * weight[:, None]


def _squared_gaps(points: Points) -> Descriptors:
    x, y = points.real.astype(np.float32), points.imag.astype(np.float32)
    return np.square(x[:, None] - x) + np.square(y[:, None] - y)


def _assignment(pairs: Pairs, belief: Descriptors) -> Indices:
    """The one-to-one choice of well supported pairs that has the most belief."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and most presets never ask

    # With under a third of the best one's support, a pair belongs to no common structure.
    (strong,) = np.nonzero(belief > belief.max() / 3)
    rows, columns = (np.unique(side[strong], return_inverse=True)[1] for side in pairs)
    index = np.full((rows.max() + 1, columns.max() + 1), -1)
    index[rows, columns] = strong
    chosen = index[linear_sum_assignment(np.where(index < 0, 0, -belief[index]))]
    return chosen[chosen >= 0]


def _one_to_one(table: Descriptors, pairs: Pairs) -> Pairs:
    pairs = pairs.take(np.argsort(table[pairs], kind="stable"))
    for side in range(2):
        pairs = pairs.take(np.sort(np.unique(pairs[side], return_index=True)[1]))
    return pairs
