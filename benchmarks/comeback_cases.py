"""Builds the comeback test's footage: a target returns much later, in another pose and place."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.cutaway_cases import Case, interpolated, painted_out, resized, roll_for
from tracker_app.evaluation.single import ABSENT, LabelledSequence, find_sequences
from tracker_app.evaluation.single.scores import is_present
from tracker_core import Box, InvalidInput
from tracker_media import open_source
from tracker_media.pixels import Image

MIN_LENGTH = 200  # frames of a sequence
RETURNS_AT = (0.5, 0.85)  # of its length
SHOWN, ELSEWHERE, PAINTED, BACK = 60, 15, 15, 30  # frames of each part of a case
AWAY = range(SHOWN, SHOWN + ELSEWHERE + PAINTED)


class Pairing(NamedTuple):
    """A sequence, and the one that it cuts away to."""

    sequence: LabelledSequence
    other: LabelledSequence


def pairings(data: Path, names: Sequence[str] | None, length: int = MIN_LENGTH) -> list[Pairing]:
    """The sequences that are long enough, or those named. Naming does not change the pairs."""
    usable = sorted(
        (
            sequence
            for sequence in find_sequences([data])
            if len(sequence.truth) >= length and is_present(sequence.truth[0])
        ),
        key=lambda sequence: sequence.name,
    )
    if len(usable) < 2:
        raise InvalidInput(f"{data} needs two sequences of {length} frames that start with a box")
    # Half-way round the list, since neighbours (FaceOcc1, FaceOcc2) tend to show like things.
    pairs = {
        sequence.name: Pairing(sequence, usable[(index + len(usable) // 2) % len(usable)])
        for index, sequence in enumerate(usable)
    }
    if unknown := [name for name in names or () if name not in pairs]:
        raise InvalidInput(f"{data} has no sequence {', '.join(unknown)} of {length} frames")
    return [pairs[name] for name in dict.fromkeys(names or pairs)]


def returns_of(labels: Sequence[Box]) -> list[int]:
    """The frames at which the target comes back. It is present for a while on both sides."""
    firsts = (
        next(
            (
                at
                for at in range(int(share * len(labels)), len(labels) - BACK + 1)
                if all(map(is_present, labels[at - PAINTED : at + BACK]))
            ),
            None,
        )
        for share in RETURNS_AT
    )
    return sorted({at for at in firsts if at is not None})


def cases_of(pairing: Pairing) -> Iterator[tuple[str, Case]]:
    """One sequence's cases, each named by the frame of its return."""
    sequence, labels = pairing.sequence, interpolated(pairing.sequence.truth)
    returns = returns_of(labels)
    wanted = {*range(SHOWN), *(i for at in returns for i in range(at - PAINTED, at + BACK))}
    decoded = enumerate(islice(open_source(sequence.footage, threads=1), max(wanted) + 1))
    frames = {index: frame.image for index, frame in decoded if index in wanted}
    if len(frames) < len(wanted):
        raise InvalidInput(f"{sequence.name}: the footage ends before its labels do")
    other = [each.image for each in islice(open_source(pairing.other.footage), ELSEWHERE)]
    for at in returns:
        yield f"{sequence.name} {at}", build_case(frames, labels, other, at)


def build_case(
    frames: dict[int, Image], labels: Sequence[Box], other: Sequence[Image], at: int
) -> Case:
    """The case whose target returns at frame `at`."""
    height, width = frames[0].shape[:2]
    away = [resized(image, (width, height)) for image in other[:ELSEWHERE]]
    away += [painted_out(frames[index], labels[index]) for index in range(at - PAINTED, at)]
    shift = roll_for(labels[at : at + BACK], width)
    back = [np.roll(frames[index], shift, axis=1) for index in range(at, at + BACK)]
    moved = [box._replace(x=box.x + shift) for box in labels[at : at + BACK]]
    return Case(
        frames=(*(frames[index] for index in range(SHOWN)), *away, *back),
        truth=(*labels[:SHOWN], *[ABSENT] * len(away), *moved),
        away=AWAY,
    )
