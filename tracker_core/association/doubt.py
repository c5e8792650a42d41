"""Says when a target may be on something else, and checks two that may have swapped."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tracker_core.association.matching import Matches
from tracker_core.identity.describer import EMBEDDER, Describer
from tracker_core.identity.description import Description
from tracker_core.identity.identity import Identity
from tracker_core.imaging.frame import Frame
from tracker_core.parameters.association import DoubtParameters
from tracker_core.targets.target import Target


class Swap(NamedTuple):
    """Two targets have had each other's places for so many seconds."""

    one: int
    other: int
    seconds: float


def note_close_calls(
    frame: Frame, targets: Sequence[Target], matches: Matches, tuned: DoubtParameters
) -> None:
    """Where another target's claim to a detection was nearly as good."""
    columns, odds = matches
    rows = {column: row for row, column in columns.items()}
    for (rival, column), score in odds.items():
        if (row := rows.get(column, rival)) == rival or (row, column) not in odds:
            continue
        loss = odds[row, column] - score
        if (theirs := columns.get(rival)) is not None:
            loss += odds.get((rival, theirs), 0.0) - max(odds.get((row, theirs), 0.0), 0.0)
        if loss < tuned.close and targets[row].confirmed and targets[rival].confirmed:
            targets[row].identity.doubt(targets[rival].identity, frame.time)


def check_looks(
    frame: Frame, targets: Sequence[Target], describer: Describer, tuned: DoubtParameters
) -> None:
    """Compares each user's target that detections have described with the whole of its track.

    A detection outweighs its gallery, and its own detector can slide, so nothing else would tell
    that it has gone over to a neighbour.
    """
    for target in targets:
        identity, box = target.identity, target.estimate.box
        if target.spawned or identity.last is None:
            continue
        others = [held for each in targets if each is not target and (held := each.held)]
        detected = target.held and frame.time <= identity.detected_at + tuned.alone
        alone = detected and not others
        identity.alone_since = min(identity.alone_since, frame.time) if alone else math.inf
        identity.covered = not target.held and any(box.iou(each) > tuned.covered for each in others)
        identity.told_apart = False
        if target.held:
            _compare_with_track(frame, target, describer, tuned)


def _compare_with_track(
    frame: Frame, target: Target, describer: Describer, tuned: DoubtParameters
) -> None:
    identity, found = target.identity, target.detection
    key = describer.key(target, found) if found else EMBEDDER
    if found and key != EMBEDDER:
        seen = describer.appearance(frame, found, key)
    else:
        seen = describer.appearance_in(frame, target.estimate.box, target.angle)
    own = describer.description(frame, target, key)
    if not (seen and own and (identity.unlike or own.whole.weight >= tuned.known)):
        return

    def likeness(to: Description | None) -> float:
        return describer.compare(key, seen, to.whole.appearance).distinct if to else 1.0

    alike = likeness(own)
    if identity.unlike:
        identity.unlike = alike < tuned.like
    elif frame.time <= identity.alone_since + tuned.alone:
        identity.unlike = alike < tuned.unlike
    if found and not (identity.unlike or identity.rivals):
        identity.usual += (alike - identity.usual) * (tuned.rate if identity.usual else 1.0)
    identity.told_apart = alike > tuned.like and all(
        likeness(each.descriptions.get(key)) < alike - tuned.apart for each in identity.rivals
    )


def needed_to_return(identity: Identity, tuned: DoubtParameters) -> float:
    """The likeness that a track needs to be a user's target. The steadier its looks, the more."""
    return min(max(1 - tuned.changed * (1 - identity.usual), tuned.like), tuned.strictest)


def check_parted(
    frame: Frame, targets: Sequence[Target], describer: Describer, tuned: DoubtParameters
) -> list[Swap]:
    """Ends the doubts that can be ended, and gives two that had swapped their own places back."""
    swaps = []
    doubted = [each for each in targets if each.identity.rivals]
    owners = {each.identity: each for each in targets} if doubted else {}
    for target in doubted:
        identity = target.identity
        if not identity.rivals:
            continue
        overdue = frame.time > max(identity.rivals.values()) + tuned.patience
        evidence = [each.since.weight for each in identity.descriptions.values() if each.since]
        if not (overdue or max(evidence, default=0.0) >= tuned.evidence):
            continue
        rivals = [owners[each] for each in identity.rivals if each in owners]
        gains = [_gain(target, rival, describer) for rival in rivals]
        if gains and max(gains) > tuned.swapped:
            rival = rivals[gains.index(max(gains))]
            swaps.append(Swap(target.id, rival.id, frame.time - identity.rivals[rival.identity]))
            _exchange(frame, target, rival)
        else:
            _clear(target)
    return swaps


def _gain(target: Target, rival: Target, describer: Describer) -> float:
    """How much more like each other than like themselves the two have been since they parted."""
    ours, theirs = target.identity.descriptions, rival.identity.descriptions
    keys = [key for key in ours if key in theirs and ours[key].since]
    if not keys:
        return 0.0
    key = max(keys)

    def preference(own: Description, other: Description) -> float:
        now = (own.since or own.recent).appearance
        to_other, to_own = (
            describer.compare(key, now, each.whole.appearance) for each in (other, own)
        )
        return to_other.distinct - to_own.distinct

    gain = preference(ours[key], theirs[key])
    return (gain + preference(theirs[key], ours[key])) / 2 if rival.held else gain


def _exchange(frame: Frame, one: Target, other: Target) -> None:
    here, there = one.whereabouts(), other.whereabouts()
    one.move_to(frame, there)
    other.move_to(frame, here)
    one.identity.exchange_places(other.identity)
    _clear(one)
    _clear(other)


def _clear(target: Target) -> None:
    target.identity.rivals = {}
    for description in target.identity.descriptions.values():
        if description.since:
            description.whole.add(description.since.appearance, description.since.weight)
        description.since = None
