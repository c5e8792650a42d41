"""Things that were seen at the same time as a target, and so are not it.

Most distractors are told from the target by their looks. Those that cannot be are followed from
frame to frame, after KeepTrack (Mayer and others, 2021): a candidate in such a distractor's place
is the distractor.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tracker_core.appearance.discriminant import Discriminant
from tracker_core.appearance.gallery import Gallery
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.template import Template
from tracker_core.imaging.views import View, cut
from tracker_core.parameters.appearance import DistractorParameters
from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.types.box import Box


@dataclass(eq=False)
class _Distractor:
    view: View
    embedding: Embeddings
    template: Template | None = None
    """While it is followed."""
    seen_at: float = 0.0


class Distractors:
    def __init__(
        self, gallery: Gallery, views: Sequence[View], tuned: DistractorParameters
    ) -> None:
        self._gallery, self._tuned = gallery, tuned
        self._all = [_Distractor(view, gallery.embed_view(view)) for view in views]
        self._fitted: tuple[Embeddings, Discriminant] | None = None
        self._index()

    @property
    def views(self) -> tuple[View, ...]:
        return tuple(each.view for each in self._all)

    @property
    def views_at_large(self) -> list[View]:
        """Of those whose places are unknown."""
        return [each.view for each in self._at_large]

    def likeness(self, embeddings: Embeddings) -> Embeddings:
        """Each embedding's similarity to the nearest distractor whose place is unknown."""
        if not self._at_large:
            return np.zeros(len(embeddings), np.float32)
        return self._gallery.similarities(embeddings, self._rows).max(axis=1)

    def contrast(self, embeddings: Embeddings, ridge: float) -> Embeddings:
        """About 1 for the target, and 0 for the distractors whose places are unknown."""
        views = self._gallery.embeddings
        if self._fitted is None or self._fitted[0] is not views:
            self._fitted = views, Discriminant(views, self._rows, self._gallery.similarities, ridge)
        return self._fitted[1].contrast(embeddings)

    def hold(self, box: Box) -> bool:
        """Whether a followed distractor is there."""
        return any(each.box.iou(box) > self._tuned.same_place for each in self._templates)

    def note(self, frame: Frame, boxes: Sequence[Box], follow: bool = False) -> None:
        """Remembers boxes of a current frame that are certainly not the target."""
        gallery, tuned = self._gallery, self._tuned
        for box, new in self._embedded(frame, [box for box in boxes if not self.hold(box)]):
            alike = gallery.likeness(new.embedding[None])[0] > gallery.usual - tuned.follow_gap
            if follow or (alike and len(self._templates) < tuned.max_followed):
                new.template, new.seen_at = Template(frame, box, tuned.template), frame.time
            self._replace(new)

    def note_past(self, frame: Frame, boxes: Sequence[Box]) -> None:
        """Likewise from an old frame, so that they cannot be followed."""
        followed = np.array([each.embedding for each in self._all if each.template])
        for _, new in self._embedded(frame, boxes):
            alike = (
                self._gallery.similarities(new.embedding[None], followed) if len(followed) else 0
            )
            if np.max(alike) <= self._tuned.same:
                self._replace(new)

    def take(self, views: Sequence[View]) -> None:
        """Likewise from another camera."""
        for view in views:
            self._replace(_Distractor(view, self._gallery.embed_view(view)))

    def follow(self, frame: Frame, target: Box | None) -> None:
        """Moves the followed distractors on. `target` is where the target is, if it is seen."""
        for each in self._all:
            if each.template is None:
                continue
            found = each.template.advance(frame)
            if found and not (target and target.iou(each.template.box) > self._tuned.same_place):
                each.seen_at = frame.time
            elif frame.time - each.seen_at > self._tuned.patience:
                each.template = None
                self._index()

    def embed_again(self) -> None:
        for each in self._all:
            each.embedding = self._gallery.embed_view(each.view)
        self._index()

    def lose_places(self) -> None:
        for each in self._all:
            each.template = None
        self._index()

    def _embedded(self, frame: Frame, boxes: Sequence[Box]) -> list[tuple[Box, _Distractor]]:
        rows = self._gallery.embed(frame, boxes) if boxes else ()
        views = (cut(frame, box, self._tuned.detail) for box in boxes)
        return list(zip(boxes, map(_Distractor, views, rows), strict=True))

    def _replace(self, new: _Distractor) -> None:
        """Adds one, in place of its earlier self or, when full, of the least dangerous."""
        if self._at_large:
            alike = self._gallery.similarities(new.embedding[None], self._rows)[0]
            if alike.max() > self._tuned.same:
                if new.template is None:
                    return  # the view that it has will do, and a network may have embedded that
                self._all.remove(self._at_large[int(alike.argmax())])
            elif len(self._all) >= self._tuned.capacity:
                danger = self._gallery.likeness(self._rows)
                self._all.remove(self._at_large[int(danger.argmin())])
        self._all.append(new)
        self._index()

    def _index(self) -> None:
        self._at_large = [each for each in self._all if each.template is None]
        self._rows = np.array([each.embedding for each in self._at_large])
        self._templates = [each.template for each in self._all if each.template]
        self._fitted = None
