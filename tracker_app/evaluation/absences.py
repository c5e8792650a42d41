"""Finds when a target went unseen and when it was seen again, and says so in words."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tracker_core import Box, State, Track

RIGHT_IOU = 0.3  # with the truth; under it, the id has gone to something else


class Moment(NamedTuple):
    """A target's track at a time in seconds, and where its object really is."""

    time: float
    track: Track
    truth: Box


def describe_losses(moments: Iterable[Moment]) -> Iterator[str]:
    """One sentence for each time that the target was lost. Mere occlusions are left out."""
    unseen: list[Moment] = []
    for moment in moments:
        if not moment.track.visible:
            unseen.append(moment)
            continue
        if loss := _loss(unseen):
            right = moment.track.box.iou(moment.truth) > RIGHT_IOU
            outcome = "found again under its own id" if right else "mistaken for something else"
            yield f"{loss}, and {outcome} at {moment.time:.1f} s."
        unseen = []
    if loss := _loss(unseen):
        yield f"{loss}, and not found again."


def _loss(unseen: list[Moment]) -> str | None:
    for time, track, _ in unseen:
        if track.state is State.LOST:
            name = f"Target {track.id} ({track.label})"
            return f"{name} was unseen from {unseen[0].time:.1f} s, lost at {time:.1f} s"
    return None
