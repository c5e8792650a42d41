"""A particle filter over position and scale, with particles seeded at matched keypoints.

After Heidary and Koroupi, "Object tracking based on particle filter and feature adaptation based
on SIFT" (2015). The paper leaves the seeding open: here a share of the particles moves to where a
random match puts the box, and is then weighed like the rest. Its random walk is in pixels a frame;
ours is in target sizes and seconds, about a smoothed velocity and the camera's motion.

A detector without scores gives only a box. The particles are then drawn from the exact posterior
of their step given that box, so that none is wasted however sharp the observation is.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tracker_core.plugin import Box, Estimate, Floats, Frame, Observation, Start, option
from tracker_plugins.motion.lens import lens_zoom

BOX_NOISE = np.array([0.03, 0.03, 0.015])  # error of a sure box: sizes, sizes, log scale
SEED_NOISE = np.array([0.03, 0.03, 0.02])  # scatter of seeds, likewise
MIN_CONFIDENCE = 0.05  # keeps a box's error finite
VELOCITY_MEMORY = 0.15  # s over which the velocity is smoothed
MAX_LOG_SCALE = 6.0  # keeps sizes finite however long the target is unseen


class Particle:
    """A cloud of guesses, weighed by the detector's score: for erratic motion."""

    @dataclass(frozen=True)
    class Options:
        particles: int = option(300, "How many guesses are kept.", low=2, high=20000)
        seeded: float = option(
            0.4, "Share of particles moved to the matches, or else the box.", low=0, high=1
        )
        jitter: float = option(
            0.6, "Motion that no velocity explains, in target sizes per √s.", low=1e-3, high=1e3
        )
        growth: float = option(
            0.08, "How fast the size wanders, in target sizes per √s.", low=1e-3, high=10
        )
        sigma: float = option(
            0.08, "Width of the likelihood, in Bhattacharyya distance.", low=1e-3, high=10
        )
        resampling: str = option(
            "systematic",
            "How particles are drawn again; the paper's multinomial is noisier.",
            choices=("systematic", "multinomial"),
        )
        camera_motion: bool = option(True, "Compensate for the camera's own motion.")

    def __init__(self, start: Start, options: Options) -> None:
        self._options, self._rng, self._angle = options, start.rng, start.angle
        self._shape = np.array(start.box[2:], float)  # width and height at scale 1
        # Centre x, centre y and log scale, one row each, of equal weight between frames.
        self._particles: Floats = np.tile([*start.box.center, 0.0], (options.particles, 1))
        self._velocity = np.zeros(2)
        self._origins, self._step = self._particles, np.zeros(3)
        self._unseen = 0.0

    def predict(self, frame: Frame, dt: float) -> Estimate:
        options, origins = self._options, self._particles.copy()
        if options.camera_motion:
            turn, shift = frame.camera_motion[:, :2], frame.camera_motion[:, 2]
            origins[:, :2] = np.einsum("ij,nj->ni", turn, origins[:, :2]) + shift
            origins[:, 2] += math.log(lens_zoom(frame))
        origins[:, :2] += self._velocity * dt
        self._origins, self._unseen = origins, self._unseen + dt
        spread = np.array([options.jitter, options.jitter, options.growth])
        self._step = self._in_pixels(spread) * math.sqrt(dt)
        self._particles = origins + self._noise(self._step, len(origins))
        self._particles[:, 2] = np.clip(self._particles[:, 2], -MAX_LOG_SCALE, MAX_LOG_SCALE)
        return self._estimate(np.full(len(origins), 1 / len(origins)))

    def correct(self, frame: Frame, observation: Observation) -> Estimate:
        predicted = self._particles.mean(axis=0)
        if observation.score is None:
            log_weights = self._draw_towards(observation)
        else:
            self._seed(observation, predicted)
            scores = np.nan_to_num(observation.score(self._boxes()))
            # w = exp(-(1 - rho) / (2 sigma²))
            log_weights = (np.clip(scores, 0, 1) - 1) / (2 * self._options.sigma**2)
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()

        surprise = np.einsum("n,ni->i", weights, self._particles[:, :2]) - predicted[:2]
        self._velocity = self._velocity + surprise / (self._unseen + VELOCITY_MEMORY)
        self._unseen = 0.0
        if observation.angle is not None:
            self._angle = observation.angle
        estimate = self._estimate(weights)
        self._particles = self._particles[resample(weights, self._options.resampling, self._rng)]
        return estimate

    def _seed(self, observation: Observation, predicted: Floats) -> None:
        """Moves some particles to where single matches, or else the box, put the target."""
        count = round(self._options.seeded * len(self._particles))
        seeds = np.tile(self._state_of(observation.box), (count, 1))
        replaced = self._rng.permutation(len(self._particles))[:count]
        # A few matches tell the place far better than the size, so half keep their own.
        seeds[::2, 2] = self._particles[replaced[::2], 2]
        matches = observation.matches
        if count and matches is not None and len(matches.ids):
            chosen = self._rng.integers(len(matches.ids), size=count)
            turn = 0.0 if observation.angle is None else observation.angle - self._angle
            cos, sin = math.cos(turn), math.sin(turn)
            rotation = np.array([[cos, sin], [-sin, cos]])
            growth = np.exp(seeds[:, 2:] - predicted[2])
            to_centre = (predicted[:2] - matches.before[chosen]) * growth
            seeds[:, :2] = matches.after[chosen] + np.einsum("ij,nj->ni", rotation, to_centre)
        self._particles[replaced] = seeds + self._noise(self._in_pixels(SEED_NOISE), count)

    def _draw_towards(self, observation: Observation) -> Floats:
        """Takes the last step again, knowing the box. Returns the log of each weight."""
        box = observation.box
        # The particles hold only a scale, so the shape is the detector's.
        self._shape = np.array(box[2:]) * math.sqrt(self._shape.prod() / box.area)
        R = np.square(self._in_pixels(BOX_NOISE) / max(observation.confidence, MIN_CONFIDENCE))
        Q = np.square(self._step)
        innovations = self._state_of(box) - self._origins
        # x ~ N(x' + K (z - x'), K R), with K = Q / (Q + R);  w = N(z; x', Q + R)
        K = Q / (Q + R)
        noise = self._noise(np.sqrt(K * R), len(innovations))
        self._particles = self._origins + K * innovations + noise
        log_weights: Floats = -0.5 * (np.square(innovations) / (Q + R)).sum(axis=1)
        return log_weights

    def _state_of(self, box: Box) -> Floats:
        return np.array([*box.center, math.log(box.area / self._shape.prod()) / 2])

    def _in_pixels(self, spread: Floats) -> Floats:
        size = math.sqrt(self._shape.prod()) * math.exp(self._particles[:, 2].mean())
        return spread * np.array([size, size, 1.0])

    def _noise(self, deviations: Floats, count: int) -> Floats:
        """Gaussian steps in opposite pairs, so that they do not move the cloud's mean."""
        half = self._rng.normal(size=((count + 1) // 2, 3)) * deviations
        return np.vstack([half, -half])[:count]

    def _boxes(self) -> Floats:
        sizes = self._shape * np.exp(self._particles[:, 2:])
        return np.hstack([self._particles[:, :2] - sizes / 2, sizes])

    def _estimate(self, weights: Floats) -> Estimate:
        mean = np.einsum("n,ni->i", weights, self._particles)
        size = self._shape * math.exp(mean[2])
        apart = self._particles - mean
        apart = np.hstack([apart[:, :2], apart[:, 2:] * size])
        # One particle may take all the weight, and still be wrong by a little.
        floor = np.eye(4) * (BOX_NOISE[2] ** 2 * size.prod())
        covariance = np.einsum("n,ni,nj->ij", weights, apart, apart) + floor
        vx, vy = self._velocity.tolist()
        return Estimate(Box.around(*mean[:2], *size), covariance, (vx, vy), self._angle)


def resample(weights: Floats, method: str, rng: np.random.Generator) -> NDArray[np.intp]:
    """As many indices as weights, each drawn in proportion to its weight."""
    count = len(weights)
    draws = (
        (np.arange(count) + rng.random()) / count if method == "systematic" else rng.random(count)
    )
    return np.minimum(np.searchsorted(np.cumsum(weights), draws, side="right"), count - 1)
