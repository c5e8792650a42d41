"""Translation, rotation and scale from feature motions: He, Yamashita, Lu and Lao, "SURF Tracking".

Each feature's motion is a mixture of a Gaussian about the target's motion and a uniform random
walk. There is no motion prior: the prediction is the last pose, and the velocity is only reported.

Departures: half-lives are in seconds; the Gaussian's deviation is in target sizes; features are
not marked down for being absent while the target is covered; the covered share is taken from the
nearest features (`occlusion="area"` is the paper's); and without matches it uses optical flow.
"""

import math
from dataclasses import dataclass

import numpy as np

from tracker_core.plugin import Box, Estimate, Frame, Matches, Observation, Start, option
from tracker_plugins.motion.em_affine import occlusion
from tracker_plugins.motion.em_affine.fit import Fit, fit
from tracker_plugins.motion.em_affine.flow import FirstView, follow
from tracker_plugins.motion.em_affine.mixture import Mixtures
from tracker_plugins.pose import Motion, Points, Pose, points

MIN_DEVIATION = 1.0  # px; features are not placed more finely, however small the target
WALK = 2.0  # target sizes across the square in which a random walk may end
FLOW_DEVIATION = 0.3  # of `deviation`: flow spans one frame, and matches a feature's whole life
LEASH = 0.6  # share of the way from the flow's box to the detector's, on each observation
PRECISE = 0.02  # rad, or share of scale: a fit with this standard error is believed by half
RIGHTING = 0.3  # s in which a turn that the first view does not bear out is halved
COVERED = 0.15  # share; over it, a feature's absence is the occluder's doing
SEEN_SPREAD, SIZE_SPREAD = 0.02, 0.2  # target sizes: of an observation, and of the size per √s
VELOCITY_HALF_LIFE = 0.1  # s; smooths the reported velocity over a few frames


class EmAffine:
    """A turning, scaling box, fitted by EM to the features that move with it."""

    @dataclass(frozen=True)
    class Options:
        half_life: float = option(
            0.2, "Seconds in which a feature's past motions lose half their say.", low=1e-3
        )
        unmatched_half_life: float = option(
            2.0, "Seconds in which a feature that is not found loses half its weight.", low=1e-3
        )
        drop_below: float = option(0.15, "Weight under which a feature is dropped.", low=0, high=1)
        deviation: float = option(
            0.03, "How far a consistent feature strays, in target sizes.", low=1e-4, high=10
        )
        wander: float = option(
            0.7, "How far to look for the target, in target sizes per √s.", low=0, high=1e3
        )
        occlusion: str = option(
            "nearest",
            "The covered share: what is nearest to background features, or their summed area.",
            choices=("nearest", "area"),
        )

    def __init__(self, start: Start, options: Options) -> None:
        self._options = options
        self._pose = Pose(start.box, start.angle)
        self._last_seen = start.frame, self._pose
        self._first_view = FirstView(start.frame, self._pose)
        self._features, self._cells = Mixtures(), Mixtures()
        self._weights: dict[int, float] = {}
        self._occlusion: float | None = None
        self._dt = self._unseen = 0.0
        self._velocity = 0j
        self._on_scenery = self._pose.centre  # the last observation, carried along by the camera

    def predict(self, frame: Frame, dt: float) -> Estimate:
        (a, _, x), (b, _, y) = frame.camera_motion.tolist()
        carried = complex(a, b) * self._on_scenery + complex(x, y)
        if self._unseen > 0:
            # A camera may be following a target in view, but not one that is hidden.
            self._pose = self._pose.moved(Motion(carried - self._on_scenery, 1))
        self._on_scenery, self._dt, self._unseen = carried, dt, self._unseen + dt
        return self._estimate()

    def correct(self, frame: Frame, observation: Observation) -> Estimate:
        matches, background = observation.matches, observation.background
        fitted = None if matches is None else self._fit_matches(matches, observation)
        if matches is None or fitted is None:
            self._pose = self._by_flow(frame, observation)
            own = points(np.empty((0, 2)) if matches is None else matches.after)
            self._occlusion = self._covered(background, own)
        else:
            self._pose = self._pose.moved(_tempered(fitted, points(matches.before), self._pose))
            own = points(matches.after)[fitted.ownership > 0.5]
            self._occlusion = self._covered(background, own)
            self._weigh(matches, fitted)
        if self._unseen > 0:
            velocity = (self._pose.centre - self._on_scenery) / self._unseen
            self._velocity += _rate(self._unseen, VELOCITY_HALF_LIFE) * (velocity - self._velocity)
        self._last_seen, self._on_scenery, self._unseen = (
            (frame, self._pose),
            self._pose.centre,
            0.0,
        )
        return self._estimate()

    def _fit_matches(self, matches: Matches, observation: Observation) -> Fit | None:
        pose = self._pose
        before, after = points(matches.before) - pose.centre, points(matches.after) - pose.centre
        if not len(before):
            return None
        angle = pose.angle if observation.angle is None else observation.angle
        starts = [pose.motion_to(Pose(observation.box, angle)), _median_shift(before, after)]
        deviation = max(self._options.deviation * pose.size, MIN_DEVIATION)
        shares = self._features.of(matches.ids)
        return fit(before, after, shares, starts, deviation, _domain(pose, deviation))

    def _weigh(self, matches: Matches, fitted: Fit) -> None:
        options = self._options
        hidden = (self._occlusion or 0.0) > COVERED
        unmatched = 1.0 if hidden else 1 - _rate(self._dt, options.unmatched_half_life)
        rate = _rate(self._dt, options.half_life)
        self._features.learn(matches.ids, fitted.ownership, rate, unmatched)
        self._weights = self._features.weights(options.drop_below)

    def _by_flow(self, frame: Frame, observation: Observation) -> Pose:
        """Flow alone would drift, so the detector holds its box, and the first view its angle."""
        (earlier, pose), seen = self._last_seen, observation.box
        ids, before, after = follow(earlier, pose, frame, complex(*seen.center))
        fitted = None
        if len(ids):
            before, after = before - pose.centre, after - pose.centre
            deviation = FLOW_DEVIATION * self._options.deviation * pose.size
            starts = [_median_shift(before, after)]
            shares = self._cells.of(ids)
            fitted = fit(before, after, shares, starts, deviation, _domain(pose, deviation))
        box, angle = seen, pose.angle
        if fitted is not None:
            self._cells.learn(ids, fitted.ownership, _rate(self._dt, self._options.half_life), 1.0)
            flowed, angle = pose.moved(_tempered(fitted, before + pose.centre, pose))
            box = Box(*(a + LEASH * (b - a) for a, b in zip(flowed, seen, strict=True)))
        if observation.angle is not None:
            return Pose(box, observation.angle)
        return self._first_view.righted(frame, Pose(box, angle), _rate(self._dt, RIGHTING))

    def _covered(self, background: Matches | None, own: Points) -> float | None:
        if background is None:
            return None
        if self._options.occlusion == "area":
            return occlusion.by_area(self._pose, points(background.after), background.scales)
        return occlusion.by_nearest(self._pose, points(background.after), own)

    def _estimate(self) -> Estimate:
        box, angle = self._pose
        rates = np.square([self._options.wander] * 2 + [SIZE_SPREAD] * 2)
        covariance = np.diag((SEEN_SPREAD**2 + rates * self._unseen) * box.area)
        velocity = self._velocity.real, self._velocity.imag
        return Estimate(box, covariance, velocity, angle, self._occlusion, self._weights)


def _tempered(fitted: Fit, before: Points, pose: Pose) -> Motion:
    """The motion, with less of a turn and a zoom where a few close features cannot tell them."""
    shift, factor = fitted.motion
    tempered = factor ** (1 / (1 + (fitted.error / PRECISE) ** 2))
    pivot = complex(np.average(before, weights=fitted.ownership)) - pose.centre
    return Motion(shift + (factor - tempered) * pivot, tempered)


def _median_shift(before: Points, after: Points) -> Motion:
    moves = after - before
    return Motion(complex(np.median(moves.real), np.median(moves.imag)), 1)


def _domain(pose: Pose, deviation: float) -> float:
    """px²; always much wider than the Gaussian, or a tiny target could have no consistent part."""
    return max(WALK * pose.size, 30 * deviation) ** 2


def _rate(dt: float, half_life: float) -> float:
    return 1 - math.pow(0.5, dt / half_life)
