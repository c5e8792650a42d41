"""The reference implementations of the kernels that follow motion."""

import math
import statistics

import numpy as np
from numpy.typing import NDArray

from tracker_core.plugin import Floats

Points = NDArray[np.float32]


def kalman_predict(
    states: Floats, camera: Floats, dt: float, noise: tuple[float, ...], memory: float
) -> Floats:
    """`_predict` for each of `(count, 9, 8)` states: a mean, and then its covariance."""
    return np.array([np.vstack(_predict(s[0], s[1:], camera, dt, noise, memory)) for s in states])


def kalman_update(states: Floats, z: Floats, variances: Floats) -> Floats:
    """`_update` for each state, with its own row of `z` and of `variances`."""
    rows = zip(states, z, variances, strict=True)
    return np.array([np.vstack(_update(state[0], state[1:], *rest)) for state, *rest in rows])


def _predict(
    x: Floats, P: Floats, camera: Floats, dt: float, noise: tuple[float, ...], memory: float
) -> tuple[Floats, Floats]:
    """Steps a box's centre, size and their velocities, after the camera's 2x3 motion.

    `noise` is the centre's jitter and acceleration, the size's growth, and the variance of a side
    that changes alone. The size's velocity fades over `memory` seconds.
    """
    G = np.eye(8)
    G[0:2, 0:2] = G[4:6, 4:6] = camera[:, :2]
    x = G @ x + np.r_[camera[:, 2], np.zeros(6)]
    fade = math.exp(-dt / memory)
    F = np.diag([1, 1, 1, 1, 1, 1, fade, fade]) + np.diag([dt, dt] + [memory * (1 - fade)] * 2, 4)
    # White noise on each value and on its velocity. The two sides mostly change together.
    jitter, acceleration, growth, reshaping = noise
    centre, size = np.zeros((2, 4, 4))
    centre[:2, :2] = np.eye(2) * max(abs(x[2] * x[3]), 1.0)
    size[2:, 2:] = growth**2 * (np.outer(x[2:4], x[2:4]) + reshaping * centre[:2, :2])
    Q = np.kron([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]], acceleration**2 * centre + size)
    Q[:4, :4] += (jitter**2 * centre + size) * dt
    # x = F x;  P = F P Fᵀ + Q
    return F @ x, F @ G @ P @ G.T @ F.T + Q


def _update(x: Floats, P: Floats, z: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Takes in `z`, a measurement of the first values of `x` with independent errors."""
    H, R = np.eye(len(z), len(x)), np.diag(variances)
    # K = P Hᵀ (H P Hᵀ + R)⁻¹
    K = np.linalg.solve(H @ P @ H.T + R, H @ P).T
    # x = x + K (z - H x)
    # P = (I - K H) P (I - K H)ᵀ + K R Kᵀ: the Joseph form, which rounding leaves positive
    A = np.eye(len(x)) - K @ H
    return x + K @ (z - H @ x), A @ P @ A.T + K @ R @ K.T


def consensus(
    places: Points, moves: Points, agreement: float
) -> tuple[float, float, int, float, float]:
    """The median x and y of some points' moves, and how many lie within `agreement` of that.

    Then, of those: the share by which they spread out, in the least-squares sense, and their mean
    squared distance from that growth.
    """
    shift = [statistics.median(axis) for axis in moves.T.tolist()]
    agreeing = np.hypot(*(moves - np.array(shift)).T) < agreement
    if (count := int(agreeing.sum())) < 2:
        return shift[0], shift[1], count, 0.0, 0.0
    arms, steps = (rows[agreeing].astype(float) for rows in (places, moves))
    arms, steps = arms - arms.mean(axis=0), steps - steps.mean(axis=0)
    growth = float((arms * steps).sum() / max((arms * arms).sum(), 1e-12))
    return shift[0], shift[1], count, growth, float(np.square(steps - growth * arms).sum() / count)
