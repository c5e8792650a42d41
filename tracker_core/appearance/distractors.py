"""Things that are known not to be a target: those seen beside it, and those a user rejected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tracker_core.appearance.classifier import Classifier
from tracker_core.appearance.gallery import Gallery
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View, cut
from tracker_core.parameters.appearance import DistractorParameters
from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.types.box import Box


@dataclass(eq=False)
class Distractor:
    view: View
    embedding: Embeddings
    rejected: bool = False
    followed: bool = False
    """Its place is known. A candidate elsewhere is then not this one, however like it it looks."""


class Distractors:
    def __init__(self, gallery: Gallery, detail: int, tuned: DistractorParameters) -> None:
        self._gallery, self._detail, self._tuned = gallery, detail, tuned
        self.all: list[Distractor] = []
        self._fitted: tuple[Embeddings, list[Distractor], Classifier] | None = None

    @property
    def unplaced(self) -> list[Distractor]:
        return [each for each in self.all if not each.followed]

    @property
    def rejected(self) -> list[Distractor]:
        return [each for each in self.all if each.rejected]

    @property
    def classifier(self) -> Classifier:
        """Between the gallery and the distractors whose places are unknown."""
        gallery, others, fitted = self._gallery, self.unplaced, self._fitted
        if not (fitted and fitted[0] is gallery.embeddings and fitted[1] == others):
            rows = gallery.embeddings
            made = Classifier(rows, gallery.given, _rows(others), gallery.similarities)
            fitted = self._fitted = gallery.embeddings, others, made
        return fitted[2]

    def likeness(self, embedding: Embeddings, others: Sequence[Distractor]) -> Embeddings:
        if not others:
            return np.zeros(0, np.float32)
        return self._gallery.similarities(embedding[None], _rows(others))[0]

    def described(self, frame: Frame, boxes: Sequence[Box]) -> list[Distractor]:
        rows = self._gallery.embed(frame, boxes) if boxes else ()
        return list(map(Distractor, (cut(frame, box, self._detail) for box in boxes), rows))

    def add_from_past(self, frame: Frame, box: Box) -> None:
        """Adds what was at this box of an earlier frame, unless that is one of those followed."""
        (new,), followed = self.described(frame, [box]), [e for e in self.all if e.followed]
        if self.likeness(new.embedding, followed).max(initial=0) <= self._tuned.same:
            self.add(new)

    def add(self, new: Distractor) -> None:
        """In place of its earlier self or, when full, of the one least like the target."""
        spare = [each for each in self.unplaced if not each.rejected]
        alike = self.likeness(new.embedding, spare)
        if alike.max(initial=0) > self._tuned.same:
            if not (new.followed or new.rejected):
                return  # the earlier view will do, and a network may have embedded it already
            self.all.remove(spare[int(alike.argmax())])
        elif len(self.all) >= self._tuned.capacity:
            least = self._gallery.likeness(_rows(spare)).argmin() if spare else 0
            self.all.remove((spare or self.all)[int(least)])
        self.all.append(new)

    def take(self, views: Sequence[View], rejected: int = 0) -> None:
        """Adds views that came without their frames. A user rejected the first so many."""
        for index, view in enumerate(views):
            self.add(Distractor(view, self._gallery.embed_view(view), index < rejected))

    def embed_again(self) -> None:
        for each in self.all:
            each.embedding = self._gallery.embed_view(each.view)


def _rows(distractors: Sequence[Distractor]) -> Embeddings:
    return np.array([each.embedding for each in distractors])
