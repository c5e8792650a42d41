"""Plays a MOTChallenge sequence several ways at once, and records every pair that was scored."""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from unittest import mock

import cv2

from benchmarks.variants import varied_engine
from tracker_app.evaluation.multi import Boxes, MotResult, MotSequence, Schedule
from tracker_core import Box, NoImage
from tracker_core.association.pair_model import PairModel
from tracker_core.host import HandedOver
from tracker_core.identity.identity import Identity

OWNED = 0.4  # IoU from which a detection is on a labelled person
RECALLED = 15  # detections whose majority says which person a target is
SECONDS = 2.0  # that an id must cover each of two people, to count as mixed


class Way(NamedTuple):
    weights: Mapping[str, Mapping[str, float]]
    every: int
    pixels: bool = True
    first: int = 0
    """The index of the frame on which the detector first runs."""


class Example(NamedTuple):
    stage: str
    cues: Sequence[float]
    right: bool
    pair: int
    """Examples of the same two people, at about the same time, share this."""


class Played(NamedTuple):
    result: MotResult
    ids: int
    mixed: int
    examples: list[Example]


def play(sequence: MotSequence, ways: Sequence[Way]) -> list[Played]:
    cv2.setNumThreads(1)
    detections = {run.frame - 1: run.detections for run in Schedule().runs(sequence)}
    recorder, trackers = (
        _Recorder(sequence),
        [varied_engine({"pair_weights": way.weights})(threads=1) for way in ways],
    )
    reported: list[list[Boxes]] = [[] for _ in ways]
    examples: list[list[Example]] = [[] for _ in ways]
    with recorder.scores, recorder.notes:
        for index, (image, time) in enumerate(sequence.open()):
            recorder.turn_to(index + 1)
            for way, tracker, boxes, own in zip(ways, trackers, reported, examples, strict=True):
                recorder.examples = own
                given = HandedOver(image) if way.pixels else NoImage(*image.shape[1::-1])
                found = detections.get(index, []) if index % way.every == way.first else None
                boxes.append({t.id: t.box for t in tracker.update(given, time, found) if t.visible})
    return [
        Played(
            MotResult.of(sequence, boxes, 1.0),
            len(set().union(*boxes)),
            mixed_ids(sequence, boxes),
            own,
        )
        for boxes, own in zip(reported, examples, strict=True)
    ]


def mixed_ids(sequence: MotSequence, reported: Sequence[Boxes]) -> int:
    """How many ids each cover two people or more for over 2 s."""
    frames = Counter(
        (id, person)
        for number, boxes in enumerate(reported, 1)
        for id, box in boxes.items()
        if (person := person_at(sequence, number, Box(*box), 0.5))
    )
    least = SECONDS * sequence.open().frame_rate
    return sum(n > 1 for n in Counter(id for (id, _), n in frames.items() if n > least).values())


def person_at(sequence: MotSequence, number: int, box: Box, least: float = OWNED) -> int | None:
    overlaps = [(box.iou(Box(*each.box)), each.id) for each in sequence.truth.get(number, ())]
    overlap, id = max(overlaps, default=(0.0, 0))
    return id if overlap >= least else None


class _Recorder:
    def __init__(self, sequence: MotSequence) -> None:
        self._sequence, self._rate = sequence, sequence.open().frame_rate
        self._people: dict[Identity, deque[int | None]] = defaultdict(
            lambda: deque(maxlen=RECALLED)
        )
        self.examples: list[Example] = []
        score, note = PairModel.score, Identity.note

        def scored(model: PairModel, stage: str, cues: Sequence[float], about: Any) -> float:
            self._record(stage, cues, *about[1:])
            return score(model, stage, cues, about)

        def noted(identity: Identity, box: Box, *rest: Any) -> None:
            self._people[identity].append(self._person_at(box))
            note(identity, box, *rest)

        self.scores = mock.patch.object(PairModel, "score", scored)
        self.notes = mock.patch.object(Identity, "note", noted)

    def turn_to(self, number: int) -> None:
        self._number = number
        self._known: dict[Box, int | None] = {}

    def _person_at(self, box: Box) -> int | None:
        if box not in self._known:
            self._known[box] = person_at(self._sequence, self._number, box)
        return self._known[box]

    def _person_of(self, target: Any) -> int | None:
        people = self._people[target.identity]
        return Counter(people).most_common(1)[0][0] if people else None

    def _record(self, stage: str, cues: Sequence[float], target: Any, other: Any) -> None:
        ours = self._person_of(target)
        theirs = self._person_of(other) if stage == "return" else self._person_at(other.box)
        if ours is not None and theirs is not None:
            pair = hash((ours, theirs, self._number // self._rate))
            self.examples.append(Example(stage, cues, ours == theirs, pair))
