"""The footage that the weights are fitted to: sequences, covers, comebacks and departures."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple

from benchmarks import stranger
from benchmarks.comeback_cases import Pairing, cases_of, pairings
from benchmarks.cutaway_cases import interpolated
from benchmarks.refit import covering
from tracker_app.evaluation import multi, single
from tracker_app.evaluation.single.scores import ABSENT, UNLABELLED, is_present
from tracker_core import Box
from tracker_media import open_source
from tracker_media.pixels import Image

NEAR_IOU = 0.1  # with the place where a person left, at twice its size


class Episode(NamedTuple):
    """One target, from its first box on."""

    kind: Literal["sequence", "covered", "comeback", "stranger"]
    name: str
    frames: Iterable[Image]
    truth: Sequence[Box]
    frame_rate: float | None = None
    unsure: Sequence[Sequence[Box]] = ()
    """For each frame, boxes that may be the target under another id. Nothing is fitted to them."""


class Source(NamedTuple):
    """Episodes that were cut from one sequence, and so belong to one fold."""

    sequence: str
    episodes: Callable[[], Iterable[Episode]]


def sources(single_data: Path, multi_data: Path) -> list[Source]:
    crowds = [s for s in multi.find_sequences([multi_data]) if s.name not in stranger.LEFT_OUT]
    return [
        *(Source(each.name, partial(_departures, each)) for each in crowds),
        *(Source(s.name, partial(_whole, s)) for s in single.find_sequences([single_data])),
        *(Source(p.sequence.name, partial(_comebacks, p)) for p in pairings(single_data, None)),
    ]


def _whole(sequence: single.LabelledSequence) -> Iterator[Episode]:
    first = next(index for index, label in enumerate(sequence.truth) if is_present(label))
    frames = (frame.image for frame in open_source(sequence.footage, threads=1))
    yield Episode("sequence", sequence.name, islice(frames, first, None), sequence.truth[first:])
    labels = interpolated(sequence.truth)[: covering.LENGTH]
    if sum(map(is_present, labels)) == covering.LENGTH:
        start = [each.image for each in islice(open_source(sequence.footage), covering.LENGTH)]
        yield Episode("covered", sequence.name, *covering.covered(start, labels))


def _comebacks(pairing: Pairing) -> Iterator[Episode]:
    for name, case in cases_of(pairing):
        yield Episode("comeback", name, case.frames, case.truth)


def _departures(sequence: multi.MotSequence) -> Iterator[Episode]:
    for person in stranger.people_of(sequence):
        watched = range(person.end + stranger.WATCHED.start, person.end + stranger.WATCHED.stop)
        truth = [
            ABSENT if number in watched else person.boxes.get(number, UNLABELLED)
            for number in range(person.start, watched.stop)
        ]
        frames = (frame.image for frame in islice(sequence.open(), person.start - 1, None))
        name = f"{sequence.name} {person.id}"
        again = _may_be(person, sequence)
        unsure = [
            [Box(*label.box) for label in sequence.truth.get(number, ()) if label.id in again]
            for number in range(person.start, watched.stop)
        ]
        yield Episode("stranger", name, frames, truth, sequence.frame_rate, unsure)


def _may_be(person: stranger.Person, sequence: multi.MotSequence) -> set[int]:
    """Ids that start later, where the person left. MOT gives a new id to someone who returns."""
    last = person.boxes[person.end]
    firsts: dict[int, tuple[int, Box]] = {}
    for number, labels in sorted(sequence.truth.items(), reverse=True):
        firsts |= {label.id: (number, Box(*label.box)) for label in labels}
    return {
        id
        for id, (number, box) in firsts.items()
        if number > person.end and box.iou(last.scaled(2)) > NEAR_IOU
    }
