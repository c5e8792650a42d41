"""A Kalman filter (Kalman, 1960) over a box's centre, its size, and their velocities.

Noise is given in target sizes, so one setting serves small and large targets. The velocity is
against the scene: the camera's motion moves the state, and never enters the velocity.
"""

import math
from dataclasses import dataclass

import numpy as np

from tracker_core.plugin import Box, Estimate, Floats, Frame, Observation, Start, option

INITIAL_SPEED = 5.0  # sizes/s, one standard deviation: nothing is known of it yet
GROWTH_MEMORY = 0.2  # s over which growth fades, so that an unseen box cannot swell or vanish
MIN_CONFIDENCE = 0.05  # keeps the measurement noise finite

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

    def __init__(self, start: Start, options: Options) -> None:
        self._options = options
        box = start.box
        # Centre x, centre y, width, height; then the velocity of each.
        self.x: Floats = np.array([*box.center, box.width, box.height, 0, 0, 0, 0], float)
        spread = [options.noise] * 4 + [INITIAL_SPEED] * 2 + [options.growth + 1e-3] * 2
        self.P: Floats = np.diag(np.square(spread) * box.area)

    def predict(self, frame: Frame, dt: float) -> Estimate:
        if self._options.camera_motion:
            self._follow_camera(frame.camera_motion)
        F, Q = self.transition(dt), self.process_noise(dt)
        # x = F x;  P = F P Fᵀ + Q
        self.x = F @ self.x
        self.P = F @ self.P @ F.T + Q
        return self._estimate()

    def correct(self, frame: Frame, observation: Observation) -> Estimate:
        box = observation.box
        z = np.array([*box.center, box.width, box.height])
        H, R = np.eye(4, 8), self.measurement_noise(observation.confidence)
        # K = P Hᵀ (H P Hᵀ + R)⁻¹
        K = np.linalg.solve(H @ self.P @ H.T + R, H @ self.P).T
        # x = x + K (z - H x)
        self.x = self.x + K @ (z - H @ self.x)
        # P = (I - K H) P (I - K H)ᵀ + K R Kᵀ: the Joseph form, which rounding leaves positive
        A = np.eye(8) - K @ H
        self.P = A @ self.P @ A.T + K @ R @ K.T
        return self._estimate()

    def transition(self, dt: float) -> Floats:
        fade = math.exp(-dt / GROWTH_MEMORY)
        F = np.eye(8)
        F[0, 4] = F[1, 5] = dt
        F[2, 6] = F[3, 7] = GROWTH_MEMORY * (1 - fade)
        F[6, 6] = F[7, 7] = fade
        return F

    def process_noise(self, dt: float) -> Floats:
        """White noise on each value and on its velocity, integrated over `dt`."""
        options = self._options
        Q = np.zeros((8, 8))
        centre, size = (options.jitter, options.acceleration), (options.growth, options.growth)
        for i, (direct, of_velocity) in enumerate([centre, centre, size, size]):
            q = of_velocity**2
            Q[i, i] = direct**2 * dt + q * dt**3 / 3
            Q[i, i + 4] = Q[i + 4, i] = q * dt**2 / 2
            Q[i + 4, i + 4] = q * dt
        return Q * self._area()

    def measurement_noise(self, confidence: float) -> Floats:
        deviation = self._options.noise / max(confidence, MIN_CONFIDENCE)
        return np.eye(4) * (deviation**2 * self._area())

    def _follow_camera(self, motion: Floats) -> None:
        G = np.eye(8)
        G[0:2, 0:2] = G[4:6, 4:6] = motion[:, :2]
        self.x = G @ self.x
        self.x[_CENTRE] += motion[:, 2]
        self.P = G @ self.P @ G.T

    def _area(self) -> float:
        return max(float(abs(self.x[2] * self.x[3])), 1.0)

    def _estimate(self) -> Estimate:
        x, y, width, height, vx, vy = self.x[:6].tolist()
        return Estimate(Box.around(x, y, width, height), self.P[:4, :4], (vx, vy))
