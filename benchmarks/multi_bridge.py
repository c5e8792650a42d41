"""Has the peers run in their own environment, and fills the frames between their results."""

import json
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tracker_app.evaluation.multi import Boxes, MotResult, MotSequence, Schedule

PEERS_PYTHON = Path(__file__).parents[1] / ".venv-peers" / "bin" / "python"
SCRIPT = Path(__file__).with_name("multi_peers.py")


class Entry(NamedTuple):
    """One tracker under one schedule. With none, it has to find what moves."""

    tracker: str
    schedule: Schedule | None


def run_peers(entries: Sequence[Entry], sequence: MotSequence, python: Path) -> list[MotResult]:
    """Each entry's result, with the better by HOTA of holding and extrapolating its boxes."""
    job = {
        "footage": str(sequence.footage.absolute()),
        "peers": [_settings(entry, sequence) for entry in entries],
    }
    done = subprocess.run(
        [python, "-I", SCRIPT], input=json.dumps(job), stdout=subprocess.PIPE, text=True, check=True
    )
    answer = json.loads(done.stdout)
    results = []
    for entry, run in zip(entries, answer["runs"], strict=True):
        outputs = {
            int(frame): {int(id): box for id, box in boxes.items()}
            for frame, boxes in run["boxes"].items()
        }
        late = entry.schedule.late if entry.schedule else 0
        ways = (list(filled(outputs, answer["frames"], late, moving)) for moving in (False, True))
        scored = (MotResult.of(sequence, way, run["seconds"]) for way in ways)
        results.append(max(scored, key=lambda result: result.scores.hota))
    return results


def filled(
    outputs: Mapping[int, Boxes], frames: int, late: int, extrapolate: bool
) -> Iterator[Boxes]:
    """Boxes for every frame, from the latest output that has arrived by then."""
    latest: Boxes = {}
    latest_frame = 0
    last_seen: dict[int, tuple[int, Sequence[float]]] = {}
    velocities: dict[int, tuple[float, float]] = {}
    for frame in range(1, frames + 1):
        if frame - late in outputs:
            latest, latest_frame = outputs[frame - late], frame - late
            for id, box in latest.items():
                then, before = last_seen.get(id, (0, box))
                velocities[id] = _velocity(before, box, latest_frame - then)
                last_seen[id] = latest_frame, box
        ahead = frame - latest_frame if extrapolate else 0
        yield {
            id: (x + velocities[id][0] * ahead, y + velocities[id][1] * ahead, width, height)
            for id, (x, y, width, height) in latest.items()
        }


def _velocity(before: Sequence[float], after: Sequence[float], frames: int) -> tuple[float, float]:
    """Of the centre, in pixels a frame."""
    x, y, width, height = (new - old for old, new in zip(before, after, strict=True))
    return (x + width / 2) / frames, (y + height / 2) / frames


def _settings(entry: Entry, sequence: MotSequence) -> dict[str, Any]:
    rate, detections = sequence.open().frame_rate, None
    if entry.schedule:
        rate /= entry.schedule.every
        detections = {
            run.frame: [(*each.box, each.score) for each in run.detections]
            for run in entry.schedule.runs(sequence)
        }
    return {"name": entry.tracker, "frame_rate": rate, "detections": detections}
