"""The backward pass: follows each added target from the end of the recording to its start.

It knows all that the forward pass learned of the target. It starts again at each of the user's
boxes, and wherever it has lost a target that the forward pass is sure of.
"""

import dataclasses
from collections.abc import Callable, Collection

import numpy as np

from tracker_core import Box, State, Track
from tracker_core.host import Memory
from tracker_offline.paths import AGREED, Flags, Path, overlaps
from tracker_offline.rerun import Rerun
from tracker_offline.store import TrackStore

SURE = 0.9  # confidence of a forward box that the backward pass may start on
PATIENCE = 5  # frames that it may miss the target before it starts again


class Course:
    """What the two passes know of one target. Its arrays have a row for each frame."""

    def __init__(
        self, id: int, store: TrackStore, edits: Collection[int], memory: Memory | None
    ) -> None:
        """`edits` are the frames on which a user boxed or rejected it."""
        self.id, self.first, self.memory = id, store.first, memory
        self.forward = Path.of(store.history(id), store.first, store.last)
        self.edited: Flags = np.zeros(len(self.forward.boxes), bool)
        self.edited[[frame - self.first for frame in edits]] = True
        self.started: Flags = np.zeros_like(self.edited)
        """Where the backward pass started, or started again."""
        self.disputed = self._disputed()
        """The forward boxes that led without a break to one that a user contradicted."""
        self._missed, self._lead = PATIENCE, 0.0

    def starts_at(self, frame: int, backward: Track | None) -> bool:
        """Takes what the backward pass has on each frame in turn."""
        row, (boxes, confidence) = frame - self.first, self.forward
        seen = backward.confidence if backward and backward.visible else 0.0
        if backward and seen and backward.box.iou(Box(*boxes[row])) > AGREED:
            self._missed, self._lead = 0, 0.0
        elif confidence[row]:
            self._missed, self._lead = self._missed + 1, self._lead + seen - confidence[row]
        soon_unseen = not confidence[max(row - PATIENCE, 0) : row].all()
        astray = self._missed >= (1 if soon_unseen else PATIENCE) and self._lead < 0
        if self.edited[row] or (astray and confidence[row] >= SURE and not self.disputed[row]):
            self.started[row], self._missed, self._lead = True, 0, 0.0
        return bool(self.started[row])

    def _disputed(self) -> Flags:
        (boxes, _), visible = self.forward, self.forward.visible
        disputed = np.zeros_like(visible)
        for row in (np.flatnonzero(self.edited[1:]) + 1).tolist():
            if not (visible[row] and overlaps(boxes[[row]], boxes[[row - 1]])[0] > AGREED):
                disputed[stretch_before(row, visible & ~self.edited) : row] = True
        return disputed


def stretch_before(row: int, flags: Flags) -> int:
    """The first of the rows that are all true up to this one, which is left out."""
    return int(np.flatnonzero(~flags[:row]).max(initial=-1)) + 1


def track_backwards(
    rerun: Rerun,
    courses: Collection[Course],
    forward: TrackStore,
    into: TrackStore,
    advance: Callable[[], None],
) -> None:
    """On a user's frame, `into` gets where the pass arrived, and not the user's box."""
    tracks: dict[int, Track] = {}
    while True:
        frame = rerun.frame
        into.put(frame, 0.0, [*tracks.values()])
        for course in courses:
            if course.starts_at(frame, arrived := tracks.get(course.id)):
                given = forward.track(frame, course.id)
                if given and given.visible:
                    rerun.place(course.id, given, course.memory)
                elif given and not (arrived and arrived.visible):  # a user has rejected a box
                    lost = dataclasses.replace(given, state=State.LOST)
                    rerun.place(course.id, lost, course.memory)
        advance()
        if frame == forward.first:
            return
        tracks = rerun.step()
