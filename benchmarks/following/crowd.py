"""Follows each labelled person of a sequence from its detections, and scores the goals."""

import argparse
import copy
from collections import Counter
from collections.abc import Collection, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from tracker_app.console.process import set_up_process
from tracker_app.console.terminal import print_table
from tracker_app.evaluation.multi import MotSequence, Schedule, find_sequences
from tracker_app.evaluation.multi.metrics import Label
from tracker_core import Box, Track, Tracker, TrackerError
from tracker_core.geometry import Follower, FollowStatus
from tracker_core.host import HandedOver

CHOSEN_AFTER = 3  # frames in a row on which one track is on the person
WATCHED = 5.0  # s after the person's last label
ON = 0.3  # IoU from which a goal is on a label


def follow(sequence: MotSequence, only: Collection[int] = ()) -> dict[int, Counter[str]]:
    """Each person is chosen in a copy of a tracker that has had no other wish of a user's."""
    source, truth = sequence.open(), sequence.truth
    detections = {run.frame: run.detections for run in Schedule().runs(sequence)}
    last = {each.id: number for number in sorted(truth) for each in truth[number] if each.scored}
    shared, scores = Tracker(threads=1), dict[int, Counter[str]]()
    runs: dict[int, tuple[Tracker, Follower]] = {}
    streaks: Counter[tuple[int, int]] = Counter()
    for number, (image, time) in enumerate(source, 1):
        labels, given = truth.get(number, ()), (HandedOver(image), time, detections[number])
        for person, (tracker, follower) in [*runs.items()]:
            scores[person].update(
                _marks(follower.update(tracker.update(*given), time), person, labels)
            )
            if number > last[person] + WATCHED * source.frame_rate:
                runs.pop(person)[0].close()
        pairs = {(label.id, t.id): t for t in shared.update(*given) if (label := _under(t, labels))}
        streaks = Counter({pair: streaks[pair] + 1 for pair in pairs})
        for (person, id), track in pairs.items():
            due = streaks[person, id] >= CHOSEN_AFTER and not track.in_doubt
            if due and person not in scores and (person in only or not only):
                tracker, scores[person] = copy.deepcopy(shared), Counter()
                runs[person] = tracker, Follower(tracker, id=id)
    for tracker in (shared, *(each for each, _ in runs.values())):
        tracker.close()
    return scores


def _shows(label: Label) -> bool:
    return label.visibility is None or label.visibility > 0.5


def _under(track: Track, labels: Sequence[Label]) -> Label | None:
    best = max(labels, key=lambda each: track.box.iou(Box(*each.box)), default=None)
    fits = best and best.scored and _shows(best) and track.box.iou(Box(*best.box)) > 0.5
    return best if fits and track.visible else None


def _marks(status: FollowStatus, person: int, labels: Sequence[Label]) -> list[str]:
    marks = ["visible"] * any(each.id == person and _shows(each) for each in labels)
    if not (status.leading and status.track):
        return marks
    on = {each.id for each in labels if status.track.box.iou(Box(*each.box)) >= ON}
    return ["goals", *marks, *["led"] * len(marks), *["wrong"] * bool(on and person not in on)]


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser("python -m benchmarks.following.crowd", description=__doc__)
    parser.add_argument("data", type=Path, nargs="+", help="MOTChallenge sequences")
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    try:
        sequences = find_sequences(arguments.data)
        with ProcessPoolExecutor(arguments.workers, get_context("spawn"), set_up_process) as pool:
            results = [*pool.map(follow, sequences)]
    except TrackerError as error:
        parser.exit(1, f"error: {error}\n")
    rows = []
    for sequence, people in zip(sequences, results, strict=True):
        total = sum(people.values(), Counter())
        shares = (total[a] / max(total[b], 1) for a, b in (("wrong", "goals"), ("led", "visible")))
        rows.append(
            [sequence.name, str(len(people)), str(total["goals"]), *(f"{e:.1%}" for e in shares)]
        )
    print_table(["Sequence", "People", "Goals", "On someone else", "Visible, with a goal"], rows)


if __name__ == "__main__":
    main()
