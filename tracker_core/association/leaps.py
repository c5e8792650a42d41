"""Pairs what a sudden stop, start or bounce leaves: a target and a detection that nothing fits."""

import math
from collections.abc import Sequence

from tracker_core.association.assignment import best_pairs
from tracker_core.identity.describer import EMBEDDER, Describer
from tracker_core.imaging.frame import Frame
from tracker_core.parameters.association import MatchingParameters
from tracker_core.targets.target import Target
from tracker_core.targets.trail import Place
from tracker_core.types.box import apart
from tracker_core.types.detection import Detection
from tracker_core.types.track import State


def leaps(
    frame: Frame,
    detections: Sequence[Detection],
    targets: Sequence[Target],
    places: Sequence[Place],
    firm: Sequence[tuple[int, int]],
    describer: Describer,
    confident: float,
    tuned: MatchingParameters,
) -> dict[int, int]:
    """Each such target's detection, by their indices. The `firm` pairs overlap well."""
    rows, columns = {row for row, _ in firm}, {column for _, column in firm}
    free = [
        (n, each)
        for n, each in enumerate(detections)
        if n not in columns and each.score >= confident
    ]
    odds = {}
    for row, place in enumerate(places if free else ()):
        target = targets[row]
        if row in rows or place.state is State.LOST or not (last := target.last_place(frame)):
            continue
        for column, found in free:
            leap, resize = apart(last.box, found.box), math.log(found.box.area / place.box.area) / 2
            if leap > tuned.reach or abs(resize) > math.log(tuned.max_resize):
                continue
            key = describer.key(target, found)
            likeness = describer.likeness(
                frame, target, key, describer.appearance(frame, found, key)
            )
            if not (
                likeness and likeness.plain > tuned.recognised and target.answers_to(found.label)
            ):
                continue
            # If it is still at its prediction, the detector has only missed it.
            there = describer.appearance_in(frame, place.box, target.angle)
            stayed = describer.likeness(frame, target, EMBEDDER, there)
            if stayed and likeness.plain > stayed.plain + tuned.moved:
                odds[row, column] = likeness.plain - tuned.leap_cost * leap
    return best_pairs(odds)
