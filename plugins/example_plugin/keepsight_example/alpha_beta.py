"""A motion model: steady velocity, corrected with fixed gains."""

from dataclasses import dataclass

import numpy as np

from tracker_core.plugin import Box, Estimate, Frame, Observation, Start, option

SEEN_SPREAD = 0.05  # target sizes that the box is off just after an observation
DRIFT = 1.0  # target sizes a second by which that grows
MIN_INTERVAL = 0.01  # s; a jump in less time is noise, not speed


class AlphaBeta:
    """Steady velocity, corrected by a fixed share of each surprise."""

    @dataclass(frozen=True)
    class Options:
        alpha: float = option(0.7, "Share of a surprise that moves the box.", low=0, high=1)
        beta: float = option(0.2, "Share of a surprise that changes the velocity.", low=0, high=1)

    def __init__(self, start: Start, options: Options) -> None:
        self._options = options
        self._centre, self._size = np.array(start.box.center), np.array(start.box[2:])
        self._velocity = np.zeros(2)
        self._unseen = 0.0  # s

    def predict(self, frame: Frame, dt: float) -> Estimate:
        self._centre += self._velocity * dt
        self._unseen += dt
        return self._estimate()

    def correct(self, frame: Frame, observation: Observation) -> Estimate:
        surprise = np.array(observation.box.center) - self._centre
        self._centre += self._options.alpha * surprise
        self._velocity += self._options.beta * surprise / max(self._unseen, MIN_INTERVAL)
        self._size += self._options.alpha * (np.array(observation.box[2:]) - self._size)
        self._unseen = 0.0
        return self._estimate()

    def _estimate(self) -> Estimate:
        box = Box.around(*self._centre, *self._size)
        variance = (SEEN_SPREAD + DRIFT * self._unseen) ** 2 * box.area
        return Estimate(box, np.eye(4) * variance, (self._velocity[0], self._velocity[1]))
