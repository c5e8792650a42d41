"""What is known of one target from its detections. It moves with the id, and not with the box."""

from __future__ import annotations

import math

from tracker_core.identity.description import Description
from tracker_core.types.box import Box

MAX_LABELS = 8  # that hold votes; past that, the weakest makes room
EDGE = 0.01  # of the frame's width: a box that comes this near a side may be cut by it


class Identity:
    unlike = False
    """Its box does not look like the whole of its track, which learns nothing meanwhile."""
    told_apart = False
    """On the last frame, its box looked clearly more like it than like any of its rivals."""
    covered = False
    """It is unseen, and another target is seen where it is predicted."""
    usual = 0.0
    """The running mean of its boxes' likeness to the whole of its track."""
    alone_since = math.inf
    """Since when it has been detected each time, with nothing else in view."""

    def __init__(self) -> None:
        self.descriptions: dict[int, Description] = {}
        """By the length of a detector's own embeddings; that of the embedder's is at 0."""
        self.votes: dict[str, float] = {}
        self.label: str | None = None
        """The weighted majority of its detections' labels."""
        self.born_at = -math.inf
        """When it was first seen, if that was in this run."""
        self.confirmed_at = self.detected_at = self.described_at = self.viewed_at = -math.inf
        self.first: Box | None = None
        self.last: Box | None = None
        """Its first and last detections. The last moves with the camera."""
        self.size = 0.0, 0.0
        """The width and height of the whole of it, of late."""
        self.inside = math.inf, -math.inf
        """The first and last times at which neither side of the frame cut it."""
        self.rivals: dict[Identity, float] = {}
        """Those that it may have swapped with, and when each was last that close."""
        self.twin = 0.0
        """The likeness of the most similar thing that was seen with it."""

    @property
    def in_doubt(self) -> bool:
        return self.unlike or self.covered or (bool(self.rivals) and not self.told_apart)

    def settled(self, count: int) -> bool:
        """Whether it has been described by so many clear boxes."""
        return any([each.count >= count for each in self.descriptions.values()])  # noqa: C419

    def vote(self, label: str | None, weight: float) -> None:
        if label is None:
            return
        votes = self.votes
        if label not in votes and len(votes) == MAX_LABELS:
            del votes[min(votes, key=votes.__getitem__)]
        total = votes[label] = votes.get(label, 0.0) + (weight if weight > 0.01 else 0.01)
        if self.label is None or total > votes.get(self.label, 0.0):
            self.label = label

    def note(self, box: Box, bounds: Box, time: float) -> None:
        """Takes a detection's place."""
        self.first, self.last, self.detected_at = self.first or box, box, time
        if not cut_side(box, bounds):
            self.inside = self.inside[0] if self.inside[0] < time else time, time

    def doubt(self, other: Identity, time: float) -> None:
        """The two are so close that they may swap."""
        for one, rival in ((self, other), (other, self)):
            one.rivals[rival] = time
            for description in one.descriptions.values():
                description.since = None

    def exchange_places(self, other: Identity) -> None:
        """Each has proved to be where the other was taken to be."""
        for name in ("last", "size", "detected_at", "described_at"):
            vars(self)[name], vars(other)[name] = vars(other)[name], vars(self)[name]
        for key in self.descriptions.keys() & other.descriptions.keys():
            ours, theirs = self.descriptions[key], other.descriptions[key]
            ours.since, theirs.since = theirs.since, ours.since
            for each in (ours, theirs):
                each.recent.appearance = (each.since or each.whole).appearance

    def absorb(self, young: Identity) -> None:
        """A later track has proved to be this thing."""
        for label, weight in young.votes.items():
            self.vote(label, weight)
        for key, theirs in young.descriptions.items():
            own = self.descriptions.setdefault(key, theirs)
            if own is not theirs:
                own.whole.add(theirs.whole.appearance, theirs.whole.weight)
                own.recent, own.since = theirs.recent, None
        self.last, self.size, self.rivals = young.last, young.size, {}
        self.unlike = False
        self.detected_at, self.described_at = young.detected_at, young.described_at
        self.inside = min(self.inside[0], young.inside[0]), max(self.inside[1], young.inside[1])


def cut_side(box: Box, bounds: Box) -> int:
    """-1 if the frame's left side cuts the box, 1 if its right side does, and otherwise 0."""
    margin = EDGE * bounds.width
    return (box.x + box.width > bounds.width - margin) - (box.x < margin)
