"""A Kalman filter (Kalman, 1960) over a box's centre, its size, and their velocities.

Noise is given in target sizes, so one setting serves small and large targets. The velocity is
against the scene: the camera's motion moves the state, and never enters the velocity. The
equations of both steps are in `kernels/reference_motion.py`.

Options give the variants of two papers. From Kim, "Object Tracking in a Video Sequence": noise
that is a mixture of two Gaussians, and holding the last position until the prediction is reliable.
We weigh the two Gaussians by how well each explains the observation; `reweigh=False` keeps the
paper's constant weights, under which an outlier still pulls at nearly full gain. From Mantripragada
and others: a state without size, and noise that is updated on each observation. They give no
formula for that, so ours is the running mean of the squared residuals plus their own variance.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tracker_core.plugin import Box, Estimate, Estimates, Floats, Frame, Observation, Start, option
from tracker_plugins.kernels import fastest, reference_motion
from tracker_plugins.motion.lens import lens_zoom

INITIAL_SPEED = 5.0  # sizes/s, one standard deviation: nothing is known of it yet
GROWTH_MEMORY = 0.2  # s over which growth fades, so that an unseen box cannot swell or vanish
RESHAPING = 0.25  # variance of a side that changes alone, beside 1 for both together
MIN_CONFIDENCE = 0.05  # keeps the measurement noise finite
OUTLIER_SHARE = 0.05  # of observations, under the mixture: mismatches are rare
OUTLIER_NOISE = 20.0  # times the usual deviation: a mismatch lands elsewhere on the target
RESIDUAL_RATE = 0.1  # weight of the newest residual, so that about ten make up the noise
MIN_NOISE = 1e-3  # target sizes; a run of exact observations must not make the next one certain
RELIABLE = 0.1  # target sizes; a prediction that came this close is used for the next frame

_predict = fastest(reference_motion.kalman_predict)
_update = fastest(reference_motion.kalman_update)

_STILL = np.eye(2, 3)
_CENTRE, _SIZE = slice(0, 2), slice(2, 4)


class Kalman:
    """Constant velocity in position and size, with the camera's motion taken out."""

    @dataclass(frozen=True)
    class Options:
        acceleration: float = option(
            2.0, "How fast the velocity wanders, in target sizes/s per √s.", low=0, high=1e3
        )
        jitter: float = option(
            0.3, "Motion that no velocity explains, in target sizes per √s.", low=0, high=1e3
        )
        growth: float = option(
            0.2, "How fast the size wanders, in target sizes per √s.", low=0, high=1e3
        )
        noise: float = option(
            0.02, "Error of a fully confident observation, in target sizes.", low=1e-4, high=1e3
        )
        camera_motion: bool = option(True, "Compensate for the camera's own motion.")
        size: bool = option(True, "Filter the size too; otherwise it is taken as observed.")
        noise_model: str = option(
            "fixed",
            "Observation noise: fixed, a mixture with rare outliers, or learned from residuals.",
            choices=("fixed", "mixture", "residuals"),
        )
        reweigh: bool = option(
            True, "Weigh the mixture's parts by how well each explains the observation."
        )
        hold: bool = option(False, "Predict the last position until the filter is reliable.")

    def __init__(self, start: Start, options: Options) -> None:
        self._options = options
        box = start.box
        spread = [options.noise] * 4 + [INITIAL_SPEED] * 2 + [options.growth + 1e-3] * 2
        self._state: Floats = np.zeros((1, 9, 8))
        """`x` and then `P`, as a batch of one."""
        self.x[:6] = *box.center, *box[2:], *start.velocity
        np.fill_diagonal(self.P, np.square(spread) * box.area)
        self._measured = 4 if options.size else 2
        self._variances: Floats = np.full(self._measured, options.noise**2)  # target sizes²
        self._held: Floats | None = self.x[_CENTRE].copy() if options.hold else None
        if not options.size:
            self.P[6:, 6:] = 0

    @property
    def x(self) -> Floats:
        """Centre x, centre y, width, height; then the velocity of each."""
        return self._state[0, 0]

    @property
    def P(self) -> Floats:
        return self._state[0, 1:]

    def predict(self, frame: Frame, dt: float) -> Estimate:
        self._state = self._predicted(self._state, frame, dt)
        if self._held is None:
            return self._estimate()
        camera = frame.camera_motion if self._options.camera_motion else _STILL
        self._held = camera[:, :2] @ self._held + camera[:, 2]
        return self._holding(self._held)

    def correct(self, frame: Frame, observation: Observation) -> Estimate:
        options, box, n, predicted = self._options, observation.box, self._measured, self._state
        x, y, width, height = box
        z = np.array([(x + width / 2, y + height / 2, width, height)[:n]])
        update = self._mixture_update if options.noise_model == "mixture" else _update
        self._state = update(predicted, z, self._noise(observation.confidence)[None])
        if not options.size:
            self.x[_SIZE] = box[2:]
        if options.noise_model == "residuals":
            self._learn_noise(z[0] - self.x[:n])
        if options.hold:
            miss = math.dist(box.center, predicted[0, 0, _CENTRE])
            reliable = miss < RELIABLE * math.sqrt(self._area())
            self._held = None if reliable else self.x[_CENTRE].copy()
        return self._estimate()

    @staticmethod
    def predict_many(models: Sequence[Kalman], frame: Frame, dt: float) -> Estimates | None:
        if models[0]._options.hold:
            return None
        return _handed_out(models[0]._predicted(_stacked(models), frame, dt), models)

    @staticmethod
    def correct_many(
        models: Sequence[Kalman], frame: Frame, boxes: Floats, confidences: Floats
    ) -> Estimates | None:
        options = models[0]._options
        if options.hold or not options.size or options.noise_model != "fixed":
            return None
        states, z = _stacked(models), boxes.copy()
        z[:, _CENTRE] += boxes[:, _SIZE] / 2
        areas = np.maximum(np.abs(states[:, 0, 2] * states[:, 0, 3]), 1.0)
        scales = areas / np.maximum(confidences, MIN_CONFIDENCE) ** 2
        return _handed_out(_update(states, z, models[0]._variances * scales[:, None]), models)

    def measurement_noise(self, confidence: float) -> Floats:
        return np.diag(self._noise(confidence))

    def _predicted(self, states: Floats, frame: Frame, dt: float) -> Floats:
        options = self._options
        camera = frame.camera_motion if options.camera_motion else _STILL
        noise = options.jitter, options.acceleration, options.growth * options.size, RESHAPING
        states = _predict(states, camera, dt, noise, GROWTH_MEMORY)
        if options.camera_motion and (zoom := lens_zoom(frame)) != 1:
            states[:, 0, _SIZE] *= zoom
        return states

    def _noise(self, confidence: float) -> Floats:
        """The diagonal of R."""
        sure = max(confidence, MIN_CONFIDENCE)
        return self._variances * (self._area() / (sure * sure))

    def _mixture_update(self, state: Floats, z: Floats, R: Floats) -> Floats:
        """One update for each part of the noise, merged into one Gaussian."""
        wide = R * OUTLIER_NOISE**2
        usual, outlier = (_update(state, z, each) for each in (R, wide))
        a = 1 - OUTLIER_SHARE
        if self._options.reweigh:
            log_odds = math.log(a / (1 - a)) + self._fit(z[0], R[0]) - self._fit(z[0], wide[0])
            a = 0.5 + 0.5 * math.tanh(log_odds / 2)
        # The law of total variance: P = E[Pᵢ] + Var[xᵢ]
        merged, apart = a * usual + (1 - a) * outlier, usual[0, 0] - outlier[0, 0]
        merged[0, 1:] += a * (1 - a) * np.outer(apart, apart)
        return merged

    def _fit(self, z: Floats, R: Floats) -> float:
        """The measurement's log likelihood under this noise, up to a constant."""
        innovation, S = z - self.x[: len(z)], self.P[: len(z), : len(z)] + np.diag(R)
        return -0.5 * float(innovation @ np.linalg.solve(S, innovation) + np.linalg.slogdet(S)[1])

    def _learn_noise(self, residual: Floats) -> None:
        # R = E[e eᵀ] + H P Hᵀ, for the residual e that is left after the update
        seen = (residual**2 + np.diag(self.P)[: self._measured]) / self._area()
        learned = self._variances + RESIDUAL_RATE * (seen - self._variances)
        self._variances = np.clip(learned, MIN_NOISE**2, 1.0)

    def _holding(self, centre: Floats) -> Estimate:
        """The estimate at the last position, widened to cover where the filter would put it."""
        estimate, offset = self._estimate(), self.x[_CENTRE] - centre
        covariance = estimate.covariance.copy()
        covariance[_CENTRE, _CENTRE] += np.outer(offset, offset)
        box = Box.around(centre[0], centre[1], *estimate.box[2:])
        return Estimate(box, covariance, estimate.velocity)

    def _area(self) -> float:
        return max(abs(float(self._state[0, 0, 2] * self._state[0, 0, 3])), 1.0)

    def _estimate(self) -> Estimate:
        x, y, width, height, vx, vy = self._state[0, 0, :6].tolist()
        box = Box(x - width / 2, y - height / 2, width, height)
        return Estimate(box, self._state[0, 1:5, :4], (vx, vy))


def _stacked(models: Sequence[Kalman]) -> Floats:
    return np.concatenate([each._state for each in models])


def _handed_out(states: Floats, models: Sequence[Kalman]) -> Estimates:
    """Gives each model its new state."""
    for model, state in zip(models, states[:, None], strict=True):
        model._state = state
    boxes = states[:, 0, :4].copy()
    boxes[:, _CENTRE] -= boxes[:, _SIZE] / 2
    return Estimates(boxes, states[:, 1:5, :4], states[:, 0, 4:6])
