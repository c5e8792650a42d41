"""Holds tentative targets until the detector has borne them out.

A score means little by itself, since one detector's 0.8 is another's 0.4. So a detection is sure
when it scores about as well as this detector's usually do.
"""

import statistics
from collections import deque
from collections.abc import Iterable

from tracker_core.parameters.association import ProbationParameters
from tracker_core.targets.spawned import SpawnedTarget
from tracker_core.types.track import State


class Probation:
    def __init__(self, tuned: ProbationParameters) -> None:
        self._tuned = tuned
        self._credits: dict[SpawnedTarget, float] = {}
        self._scores: deque[float] = deque(maxlen=self._tuned.scores_kept)
        self._sure = 0.0

    @property
    def targets(self) -> list[SpawnedTarget]:
        return [*self._credits]

    def hear(self, scores: Iterable[float]) -> None:
        self._scores.extend(scores)
        self._sure = self._tuned.sure * statistics.median(self._scores or [0.0])

    def is_sure(self, score: float) -> bool:
        return score >= self._sure

    def admit(self, target: SpawnedTarget, urgent: bool) -> None:
        """If it is `urgent`, one sure detection will do."""
        passes = urgent and self.is_sure(target.score)
        self._credits[target] = self._tuned.needed if passes else self._credit(target)

    def release(self, target: SpawnedTarget) -> None:
        del self._credits[target]

    def passed(self, detector_ran: bool) -> list[SpawnedTarget]:
        needed = self._tuned.needed if detector_ran else self._tuned.needed / 2
        return [target for target, credit in self._credits.items() if credit >= needed]

    def review(self, detector_ran: bool) -> None:
        """Drops those that the detector missed, and credits the others."""
        credits = {
            target: credit + (self._credit(target) if detector_ran else 0.0)
            for target, credit in self._credits.items()
            if not target.support.in_doubt and target.state is not State.LOST
        }
        for dropped in self._credits.keys() - credits.keys():
            dropped.close()
        self._credits = credits

    def _credit(self, target: SpawnedTarget) -> float:
        return 1.0 if self.is_sure(target.score) else self._tuned.unsure_credit
