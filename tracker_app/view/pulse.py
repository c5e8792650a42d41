"""When frames reach the page: at what rate, and whether they have stopped."""

import statistics
from collections import deque
from time import monotonic

RATE_FRAMES = 30  # over which the rate is measured
MIN_SILENCE = 1.5  # s without a frame, after which a live source counts as stopped
MISSED = 3  # frames that a slower source has to miss


class Pulse:
    def __init__(self) -> None:
        self.stopped = False
        self._arrivals: deque[float] = deque(maxlen=RATE_FRAMES)
        self._gaps: deque[float] = deque([0.0], maxlen=5)
        self._since: float | None = None

    @property
    def rate(self) -> float | None:
        """Frames a second, once there are enough to tell."""
        times = self._arrivals
        measured = len(times) > 1 and times[-1] > times[0]
        return (len(times) - 1) / (times[-1] - times[0]) if measured else None

    def note_frame(self) -> None:
        now = monotonic()
        if self._since is not None:
            self._gaps.append(now - self._since)
        self._arrivals.append(now)
        self._since, self.stopped = now, False

    def restart(self) -> None:
        """After a pause that a user asked for."""
        self._arrivals.clear()
        self._since, self.stopped = monotonic(), False

    def has_just_stopped(self) -> bool:
        patience = max(MIN_SILENCE, MISSED * statistics.median_low(self._gaps))
        if self.stopped or self._since is None or monotonic() < self._since + patience:
            return False
        self._arrivals.clear()
        self.stopped = True
        return True
