"""Turns the stamps that footage carries into times that start at 0 and always advance."""

import math

# Stamps that move further than this belong to a clock that was set, or to joined recordings.
MAX_STEP_BACK = 1.0  # s; frames out of order are much closer
MAX_STEP_AHEAD = 3600.0  # s; above the pauses of a time lapse


class Clock:
    """Follows the stamps while they are usable, and bridges the frames where they are not."""

    def __init__(self) -> None:
        self._origin = math.inf  # the stamp of time 0, once one has been seen
        self._time: float | None = None
        self._advanced = False

    def time_of(self, stamp: float | None, step: float) -> float:
        """The next frame's time. `step` is the best other guess at its distance from the last."""
        time = guess = 0.0 if self._time is None else self._time + step
        if stamp is not None:
            moved = math.inf if self._time is None else stamp - self._origin - self._time
            if not -MAX_STEP_BACK <= moved <= step + MAX_STEP_AHEAD:
                self._origin = stamp - guess
            elif moved > 1e-9:  # more than rounding
                time, self._advanced = stamp - self._origin, True
            elif self._advanced and moved > -2 * step:
                time -= step / 2  # one stamp repeated or out of order: let the next ones catch up
        self._time = time
        return time
