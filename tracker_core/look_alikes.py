"""Things that were seen at the same time as a target, and so are not it.

Most are told from the target by their looks. A twin cannot be, so twins are followed: a candidate
in a twin's place is the twin, and a candidate anywhere else is not.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from tracker_core.box import Box
from tracker_core.contracts import Embeddings
from tracker_core.frame import Frame
from tracker_core.memory import Memory, similarities
from tracker_core.pixels import Image
from tracker_core.views import View, cut

MAX_LOOK_ALIKES, MAX_TWINS = 24, 6
DETAIL = 40  # px across; they are only ever embedded
TWIN_GAP = 0.15  # a twin's likeness is at most this far under the target's usual one
SAME = 0.85  # similarity at which two look-alikes are one
SAME_PLACE = 0.3  # IoU
PATCH, REACH = 16, 8  # px of a twin's template, and of its search each way
MIN_CORRELATION = 0.6
PATIENCE = 0.5  # s that a twin may go unseen before its place is unknown


@dataclass
class _Trail:
    box: Box
    patch: Image
    seen_at: float


@dataclass
class _LookAlike:
    view: View
    embedding: Embeddings
    trail: _Trail | None = None


class LookAlikes:
    def __init__(self, memory: Memory, views: Sequence[View] = ()) -> None:
        self._memory = memory
        self._all = [_LookAlike(view, memory.embed_view(view)) for view in views]
        self._index()

    @property
    def views(self) -> tuple[View, ...]:
        return tuple(each.view for each in self._all)

    def likeness(self, embeddings: Embeddings) -> Embeddings:
        """Each embedding's similarity to the nearest look-alike that could be anywhere."""
        if not len(self._at_large):
            return np.zeros(len(embeddings), np.float32)
        return similarities(embeddings, self._at_large).max(axis=1)

    def hold(self, box: Box) -> bool:
        """Whether a twin is known to be there."""
        return any(trail.box.iou(box) > SAME_PLACE for trail in self._trails)

    def note(self, frame: Frame, boxes: Sequence[Box]) -> None:
        """Remembers boxes that are certainly not the target."""
        boxes = [box for box in boxes if not self.hold(box)]
        if not boxes:
            return
        embeddings = self._memory.embed(frame, boxes)
        likenesses = self._memory.likeness(embeddings)
        for box, embedding, likeness in zip(boxes, embeddings, likenesses, strict=True):
            new = _LookAlike(cut(frame, box, DETAIL), embedding)
            if likeness > self._memory.usual - TWIN_GAP and len(self._trails) < MAX_TWINS:
                new.trail = _Trail(box, _grey(frame, box, PATCH), frame.time)
            self._replace(new)
            self._index()

    def follow(self, frame: Frame, target: Box | None) -> None:
        """Moves each twin on to this frame. `target` is where the target is, if it is seen."""
        for each in self._all:
            if each.trail is None:
                continue
            found = _advance(each.trail, frame)
            if found and not (target and target.iou(each.trail.box) > SAME_PLACE):
                each.trail.seen_at = frame.time
            elif frame.time - each.trail.seen_at > PATIENCE:
                each.trail = None
                self._index()

    def embed_again(self) -> None:
        for each in self._all:
            each.embedding = self._memory.embed_view(each.view)
        self._index()

    def lose_places(self) -> None:
        for each in self._all:
            each.trail = None
        self._index()

    def _replace(self, new: _LookAlike) -> None:
        """Adds one, in place of its earlier self or, when full, of the least dangerous."""
        at_large = [each for each in self._all if each.trail is None]
        if at_large:
            alike = similarities(new.embedding[None], self._at_large)[0]
            danger = self._memory.likeness(self._at_large)
            full = len(self._all) >= MAX_LOOK_ALIKES
            if alike.max() > SAME or full:
                old = at_large[int(alike.argmax() if alike.max() > SAME else danger.argmin())]
                self._all = [each for each in self._all if each is not old]
        self._all.append(new)

    def _index(self) -> None:
        self._at_large = np.array([each.embedding for each in self._all if each.trail is None])
        self._trails = [each.trail for each in self._all if each.trail]


def _advance(trail: _Trail, frame: Frame) -> bool:
    x, y = frame.camera_motion @ (*trail.box.center, 1)
    box = trail.box = Box.around(x, y, *trail.box[2:])
    side = PATCH + 2 * REACH
    region = _grey(frame, box.scaled(side / PATCH), side)
    _, best, _, at = cv2.minMaxLoc(cv2.matchTemplate(region, trail.patch, cv2.TM_CCOEFF_NORMED))
    if best < MIN_CORRELATION or box.share_inside(frame.bounds) < 0.5:
        return False
    trail.box = box._replace(
        x=box.x + (at[0] - REACH) * box.width / PATCH,
        y=box.y + (at[1] - REACH) * box.height / PATCH,
    )
    return True


def _grey(frame: Frame, box: Box, side: int) -> Image:
    return cv2.cvtColor(frame.crop(box, (side, side)), cv2.COLOR_BGR2GRAY)
