"""What `keepsight eval` finds on a sequence, whatever kind its scores are, and its JSON file."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from time import get_clock_info
from typing import Any, Generic, TypeVar

from tracker_app.running.choices import TrackerChoices

ScoresT = TypeVar("ScoresT")


@dataclass(frozen=True)
class SequenceResult(Generic[ScoresT]):
    """One sequence's scores and speed, or the mean of several."""

    name: str
    frames: int
    frames_per_second: float  # of processor time in the tracker
    scores: ScoresT

    def as_dict(self) -> dict[str, Any]:
        """Every figure, in one flat mapping that is ready for JSON."""
        fields = asdict(self)
        scores = fields.pop("scores")
        return fields | scores


def speed_of(frames: int, seconds: float) -> float:
    """Frames a second of processor time. A run too short for that clock counts as one tick."""
    return frames / max(seconds, get_clock_info("process_time").resolution)


def save_results(
    path: Path,
    choices: TrackerChoices,
    results: Sequence[SequenceResult[ScoresT]],
    mean: SequenceResult[ScoresT],
    **conditions: object,
) -> None:
    """Write the tracker, the other `conditions` of the run, and every figure."""
    report = {
        "tracker": {name: value for name, value in asdict(choices).items() if name != "config"},
        **conditions,
        "mean": mean.as_dict(),
        "sequences": [result.as_dict() for result in results],
    }
    path.write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
