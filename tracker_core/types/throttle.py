"""Keeps a fault that recurs on every frame from flooding the log."""

import math

REPEAT_AFTER = 10.0  # s


class Throttle:
    def __init__(self) -> None:
        self._logged: dict[str, float] = {}

    def allows(self, fault: str, time: float) -> bool:
        if time < self._logged.get(fault, -math.inf) + REPEAT_AFTER:
            return False
        self._logged[fault] = time
        return True
