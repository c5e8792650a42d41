"""Holds tentative targets until the detector has borne them out.

A score means little by itself, since one detector's 0.8 is another's 0.4. So a detection is sure
when it scores about as well as this detector's usually do.
"""

import statistics
from collections import deque
from collections.abc import Iterable

from tracker_core.spawned import SpawnedTarget
from tracker_core.track import State

SCORES_KEPT = 200
SURE = 0.92  # of the median score
UNSURE_CREDIT = 0.4  # beside a sure detection's 1
NEEDED = 2.0  # credit; half as much will do while the detector is not there to ask


class Probation:
    def __init__(self) -> None:
        self._credits: dict[SpawnedTarget, float] = {}
        self._scores: deque[float] = deque(maxlen=SCORES_KEPT)
        self._sure = 0.0

    @property
    def targets(self) -> list[SpawnedTarget]:
        return list(self._credits)

    def hear(self, scores: Iterable[float]) -> None:
        self._scores.extend(scores)
        self._sure = SURE * statistics.median(self._scores or [0.0])

    def is_sure(self, score: float) -> bool:
        return score >= self._sure

    def admit(self, target: SpawnedTarget) -> None:
        self._credits[target] = self._credit(target)

    def review(self, detector_ran: bool) -> list[SpawnedTarget]:
        """Drops those that the detector missed, and lets go of those that have passed."""
        credits = {
            target: credit + (self._credit(target) if detector_ran else 0.0)
            for target, credit in self._credits.items()
            if not target.misses and target.state is not State.LOST
        }
        needed = NEEDED if detector_ran else NEEDED / 2
        self._credits = {target: credit for target, credit in credits.items() if credit < needed}
        return [target for target in credits if target not in self._credits]

    def _credit(self, target: SpawnedTarget) -> float:
        return 1.0 if self.is_sure(target.score) else UNSURE_CREDIT
