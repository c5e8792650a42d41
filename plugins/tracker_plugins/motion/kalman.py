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

import math
from dataclasses import dataclass

import numpy as np

from tracker_core.plugin import Box, Estimate, Floats, Frame, Observation, Start, option
from tracker_plugins import kernels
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
        # Centre x, centre y, width, height; then the velocity of each.
        self.x: Floats = np.array([*box.center, *box[2:], *start.velocity, 0, 0], float)
        spread = [options.noise] * 4 + [INITIAL_SPEED] * 2 + [options.growth + 1e-3] * 2
        self.P: Floats = np.diag(np.square(spread) * box.area)
        self._measured = 4 if options.size else 2
        self._variances: Floats = np.full(self._measured, options.noise**2)  # target sizes²
        self._held: Floats | None = self.x[_CENTRE].copy() if options.hold else None
        if not options.size:
            self.P[6:, 6:] = 0

    def predict(self, frame: Frame, dt: float) -> Estimate:
        options = self._options
        camera = frame.camera_motion if options.camera_motion else _STILL
        noise = options.jitter, options.acceleration, options.growth * options.size, RESHAPING
        self.x, self.P = kernels.kalman_predict(self.x, self.P, camera, dt, noise, GROWTH_MEMORY)
        if options.camera_motion and (zoom := lens_zoom(frame)) != 1:
            self.x[_SIZE] *= zoom
        if self._held is None:
            return self._estimate()
        self._held = camera[:, :2] @ self._held + camera[:, 2]
        return self._holding(self._held)

    def correct(self, frame: Frame, observation: Observation) -> Estimate:
        options, box, n, predicted = self._options, observation.box, self._measured, self.x
        z = np.array((*box.center, box.width, box.height)[:n])
        R = self._noise(observation.confidence)
        update = self._mixture_update if options.noise_model == "mixture" else kernels.kalman_update
        self.x, self.P = update(self.x, self.P, z, R)
        if not options.size:
            self.x[_SIZE] = box[2:]
        if options.noise_model == "residuals":
            self._learn_noise(z - self.x[:n])
        if options.hold:
            miss = math.dist(box.center, predicted[_CENTRE])
            self._held = (
                None if miss < RELIABLE * math.sqrt(self._area()) else self.x[_CENTRE].copy()
            )
        return self._estimate()

    def measurement_noise(self, confidence: float) -> Floats:
        return np.diag(self._noise(confidence))

    def _noise(self, confidence: float) -> Floats:
        """The diagonal of R."""
        return self._variances * (self._area() / max(confidence, MIN_CONFIDENCE) ** 2)

    def _mixture_update(self, x: Floats, P: Floats, z: Floats, R: Floats) -> tuple[Floats, Floats]:
        """One update for each part of the noise, merged into one Gaussian."""
        wide = R * OUTLIER_NOISE**2
        (x1, P1), (x2, P2) = (kernels.kalman_update(x, P, z, each) for each in (R, wide))
        a = 1 - OUTLIER_SHARE
        if self._options.reweigh:
            log_odds = math.log(a / (1 - a)) + self._fit(z, R) - self._fit(z, wide)
            a = 0.5 + 0.5 * math.tanh(log_odds / 2)
        # The law of total variance: P = E[Pᵢ] + Var[xᵢ]
        apart = np.outer(x1 - x2, x1 - x2)
        return a * x1 + (1 - a) * x2, a * P1 + (1 - a) * P2 + a * (1 - a) * apart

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
        return max(abs(self.x.item(2) * self.x.item(3)), 1.0)

    def _estimate(self) -> Estimate:
        x, y, width, height, vx, vy = self.x[:6].tolist()
        return Estimate(Box.around(x, y, width, height), self.P[:4, :4], (vx, vy))
