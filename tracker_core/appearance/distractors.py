"""Things that were seen at the same time as a target, and so are not it.

Most distractors are told from the target by their looks. Those that cannot be are followed from
frame to frame: a candidate in such a distractor's place is the distractor.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from tracker_core.appearance.gallery import Gallery
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.imaging.views import View, cut
from tracker_core.parameters.appearance import DistractorParameters
from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.types.box import Box


@dataclass
class _Trail:
    box: Box
    patch: Image
    seen_at: float


@dataclass
class _Distractor:
    view: View
    embedding: Embeddings
    trail: _Trail | None = None


class Distractors:
    def __init__(
        self, gallery: Gallery, views: Sequence[View], tuned: DistractorParameters
    ) -> None:
        self._gallery, self._tuned = gallery, tuned
        self._all = [_Distractor(view, gallery.embed_view(view)) for view in views]
        self._index()

    @property
    def views(self) -> tuple[View, ...]:
        return tuple(each.view for each in self._all)

    def likeness(self, embeddings: Embeddings) -> Embeddings:
        """Each embedding's similarity to the nearest distractor whose place is unknown."""
        if not len(self._at_large):
            return np.zeros(len(embeddings), np.float32)
        return self._gallery.similarities(embeddings, self._at_large).max(axis=1)

    def hold(self, box: Box) -> bool:
        """Whether a followed distractor is there."""
        return any(trail.box.iou(box) > self._tuned.same_place for trail in self._trails)

    def note(self, frame: Frame, boxes: Sequence[Box]) -> None:
        """Remembers boxes that are certainly not the target."""
        boxes = [box for box in boxes if not self.hold(box)]
        if not boxes:
            return
        embeddings = self._gallery.embed(frame, boxes)
        likenesses = self._gallery.likeness(embeddings)
        for box, embedding, likeness in zip(boxes, embeddings, likenesses, strict=True):
            new = _Distractor(cut(frame, box, self._tuned.detail), embedding)
            if (
                likeness > self._gallery.usual - self._tuned.follow_gap
                and len(self._trails) < self._tuned.max_followed
            ):
                new.trail = _Trail(box, _grey(frame, box, self._tuned.patch), frame.time)
            self._replace(new)
            self._index()

    def follow(self, frame: Frame, target: Box | None) -> None:
        """Moves the followed distractors on. `target` is where the target is, if it is seen."""
        for each in self._all:
            if each.trail is None:
                continue
            found = _advance(each.trail, frame, self._tuned)
            if found and not (target and target.iou(each.trail.box) > self._tuned.same_place):
                each.trail.seen_at = frame.time
            elif frame.time - each.trail.seen_at > self._tuned.patience:
                each.trail = None
                self._index()

    def embed_again(self) -> None:
        for each in self._all:
            each.embedding = self._gallery.embed_view(each.view)
        self._index()

    def lose_places(self) -> None:
        for each in self._all:
            each.trail = None
        self._index()

    def _replace(self, new: _Distractor) -> None:
        """Adds one, in place of its earlier self or, when full, of the least dangerous."""
        at_large = [each for each in self._all if each.trail is None]
        if at_large:
            alike = self._gallery.similarities(new.embedding[None], self._at_large)[0]
            danger = self._gallery.likeness(self._at_large)
            full = len(self._all) >= self._tuned.capacity
            if alike.max() > self._tuned.same or full:
                old = at_large[
                    int(alike.argmax() if alike.max() > self._tuned.same else danger.argmin())
                ]
                self._all = [each for each in self._all if each is not old]
        self._all.append(new)

    def _index(self) -> None:
        self._at_large = np.array([each.embedding for each in self._all if each.trail is None])
        self._trails = [each.trail for each in self._all if each.trail]


def _advance(trail: _Trail, frame: Frame, tuned: DistractorParameters) -> bool:
    x, y = frame.camera_motion @ (*trail.box.center, 1)
    box = trail.box = Box.around(x, y, *trail.box[2:])
    side = tuned.patch + 2 * tuned.reach
    region = _grey(frame, box.scaled(side / tuned.patch), side)
    _, best, _, at = cv2.minMaxLoc(cv2.matchTemplate(region, trail.patch, cv2.TM_CCOEFF_NORMED))
    if best < tuned.min_correlation or box.share_inside(frame.bounds) < tuned.min_inside:
        return False
    trail.box = box._replace(
        x=box.x + (at[0] - tuned.reach) * box.width / tuned.patch,
        y=box.y + (at[1] - tuned.reach) * box.height / tuned.patch,
    )
    return True


def _grey(frame: Frame, box: Box, side: int) -> Image:
    return cv2.cvtColor(frame.crop(box, (side, side)), cv2.COLOR_BGR2GRAY)
