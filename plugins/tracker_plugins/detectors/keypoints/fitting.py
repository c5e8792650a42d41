"""Solves for a box from matched points, by robust least squares.

Kim (CS 229 report, "Object Tracking in a Video Sequence") solves x = X + x'W, y = Y + y'H over
all matches. We first find the matches that agree, and weigh them by Tukey's biweight. A weak
prior holds the predicted size and angle where the points are too close together to tell.
"""

import cmath
import math

import numpy as np

from tracker_core.plugin import Box, Floats
from tracker_plugins.pose import Points, Pose

SEEDS = 16  # the most alike matches; every one, and every two, propose a pose
MAX_ZOOM = 2.5  # times the predicted size, either way
SURPRISE = 3.0  # matches that a pose must gain for each radian, or e-fold size, off the prediction
PRIOR = 0.1  # squared target sizes: as much as one match a third of a size from the centre
ASPECT_PRIOR = 1.0  # the same for the shape, which changes more slowly than the size
REFITS = 3


def consensus(places: Points, points: Points, predicted: Pose, tolerance: float) -> Pose:
    """The pose that most matches agree with. Seeds are tried in full, so no chance is involved."""
    offsets = predicted.to_pixels(places) - predicted.centre
    seeds = np.arange(min(len(points), SEEDS))
    first, second = np.triu_indices(len(seeds), 1)
    edges = offsets[first] - offsets[second]
    long = np.abs(edges) > tolerance
    factors = np.r_[np.ones(len(seeds)), (points[first] - points[second])[long] / edges[long]]
    pivots = np.r_[seeds, first[long]]
    sane = (np.abs(factors) < MAX_ZOOM) & (np.abs(factors) > 1 / MAX_ZOOM)
    factors, pivots = factors[sane], pivots[sane]
    centres = points[pivots] - factors * offsets[pivots]
    errors = np.abs(centres[:, None] + factors[:, None] * offsets - points)
    support = _biweight(errors, 2 * tolerance).sum(axis=1)
    best = np.argmax(support - np.minimum(SURPRISE * np.abs(np.log(factors)), SURPRISE / 2))
    return _moved(predicted, centres[best], factors[best])


def refine(
    places: Points, points: Points, weights: Floats, pose: Pose, tolerance: float, fit: str
) -> Pose:
    """Iteratively reweighted least squares from `pose`, over what `fit` leaves free."""
    prior = pose
    offsets = prior.to_pixels(places) - prior.centre
    for _ in range(REFITS):
        shares = weights * _biweight(np.abs(pose.to_pixels(places) - points), 2 * tolerance)
        if not shares.any():
            break
        source, target = np.average(offsets, weights=shares), np.average(points, weights=shares)
        u, v = ((each / prior.turn / prior.size) for each in (offsets - source, points - target))
        # factor = Σ w v ū / Σ w |u|², drawn towards 1
        factor = ((shares * v * u.conj()).sum() + PRIOR) / ((shares * np.abs(u) ** 2).sum() + PRIOR)
        pose = _moved(prior, prior.centre, 1.0 if fit == "position" else factor)
        if fit == "box":
            v = v / factor
            across, down = (
                ((shares * a * b).sum() + ASPECT_PRIOR) / ((shares * a * a).sum() + ASPECT_PRIOR)
                for a, b in ((u.real, v.real), (u.imag, v.imag))
            )
            pose = Pose(pose.box.scaled(float(across), float(down)), pose.angle)
        shift = target - np.average(pose.to_pixels(places), weights=shares)
        pose = _moved(pose, pose.centre + shift, 1.0)
    return pose


def _moved(pose: Pose, centre: complex, factor: complex) -> Pose:
    width, height = (float(side * abs(factor)) for side in pose.box[2:])
    angle = math.remainder(pose.angle - cmath.phase(factor), math.tau)
    return Pose(Box.around(float(centre.real), float(centre.imag), width, height), angle)


def _biweight(errors: Floats, limit: float) -> Floats:
    return np.square(np.maximum(1 - np.square(errors / limit), 0))
