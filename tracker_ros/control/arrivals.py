"""Whether the frame that a message names has come. Boxes overtake their frame, being smaller."""

from collections import deque

PATIENCE = 2.0  # s that boxes wait for their frame
KEPT = 64  # stamps: two seconds of a usual camera


class Arrivals:
    """The stamps of the recent frames. True once there is one."""

    def __init__(self) -> None:
        self._stamps: deque[float] = deque(maxlen=KEPT)

    def __bool__(self) -> bool:
        return bool(self._stamps)

    def note(self, stamp: float) -> None:
        self._stamps.append(stamp)

    def clear(self) -> None:
        self._stamps.clear()

    def has_come(self, stamp: float | None) -> bool:
        """`None` names the latest frame. Stamps may run backwards, as when a bag loops."""
        stamps = self._stamps
        return bool(stamps) and (stamp is None or stamp <= stamps[-1] or stamp in stamps)
