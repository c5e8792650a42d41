"""A constant-velocity Kalman filter in metres, driven by white-noise acceleration."""

import numpy as np

from tracker_core.geometry.lenses import Array

_I3, _I6 = np.eye(3), np.eye(6)
_STEP = np.kron([[0, 1], [0, 0]], _I3)
_BY_POWER = [
    np.kron(block, _I3) for block in ([[0, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, 0]])
]


class ConstantVelocity:
    """The state `x` is the position and then the velocity, with covariance `P`."""

    def __init__(self, point: Array, covariance: Array, speed: float) -> None:
        """`speed` is the deviation of the unknown velocity."""
        self.x, self.P = np.r_[point, 0, 0, 0], _I6 * speed**2
        self.P[:3, :3] = covariance

    def predict(self, dt: float, acceleration: float) -> None:
        """`acceleration` is the deviation of the velocity's change over one second."""
        F = _I6 + _STEP * dt
        # Q = q [[dt³/3, dt²/2], [dt²/2, dt]]
        Q = _BY_POWER[0] * dt + _BY_POWER[1] * (dt**2 / 2) + _BY_POWER[2] * (dt**3 / 3)
        self.x, self.P = F @ self.x, F @ self.P @ F.T + acceleration**2 * Q

    def surprise(self, point: Array, R: Array) -> float:
        """The Mahalanobis distance of a measured position."""
        y = point - self.x[:3]
        return float(y @ np.linalg.solve(self.P[:3, :3] + R, y)) ** 0.5

    def correct(self, point: Array, R: Array) -> None:
        # K = P Hᵀ (H P Hᵀ + R)⁻¹, where H takes the position
        K = np.linalg.solve(self.P[:3, :3] + R, self.P[:3]).T
        self.x = self.x + K @ (point - self.x[:3])
        # P = (I - K H) P (I - K H)ᵀ + K R Kᵀ: Joseph's form stays positive under rounding
        A = _I6.copy()
        A[:, :3] -= K
        self.P = A @ self.P @ A.T + K @ R @ K.T
