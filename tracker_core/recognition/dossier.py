"""What a network has made of one target's views. Only the background lane touches it."""

from collections.abc import Sequence

import numpy as np

from tracker_core.appearance.cues import Opinion
from tracker_core.appearance.discriminant import Discriminant
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View
from tracker_core.parameters import Parameters
from tracker_core.plugin_host.contracts import Embeddings, Floats
from tracker_core.plugin_host.shared_embedder import SharedEmbedder
from tracker_core.recognition.dense_search import signature_of
from tracker_core.recognition.fitting import Fitter
from tracker_core.types.box import Box


class Dossier:
    def __init__(self, network: SharedEmbedder, given: View, tuned: Parameters) -> None:
        self.network, self._given, self._tuned = network, given, tuned
        self._grey = False
        self._views: dict[View, Embeddings] = {}
        self._distractors: dict[View, Embeddings] = {}
        self._signatures: dict[View, Embeddings] = {}
        self._fitter: Fitter | None = None

    @property
    def rows(self) -> Embeddings:
        """The gallery's embeddings."""
        return np.array(list(self._views.values()))

    def update(
        self, views: Sequence[View], distractors: Sequence[View], grey: bool, most: int
    ) -> None:
        """Embeds the views that are new, but at `most` so many of the distractors."""
        if grey != self._grey:
            self._grey, self._views, self._distractors, self._signatures = grey, {}, {}, {}
            self._fitter = None
        new = [view for view in distractors if view not in self._distractors]
        waiting = new[:-most]
        self._views = self._embedded(views, self._views)
        self._distractors = self._embedded(
            [v for v in distractors if v not in waiting], self._distractors
        )

    def signature(self) -> Embeddings:
        """What its cells look like, over views from all through its gallery."""
        views, known, tuned = list(self._views), self._signatures, self._tuned.dense_search
        chosen = np.unique(np.linspace(0, len(views) - 1, tuned.views).round().astype(int))
        self._signatures = {view: known[view] for view in views if view in known}
        for view in (views[index] for index in chosen):
            if view not in self._signatures:
                shown = View(self.as_compared(Frame(view.image)).image, view.box, view.zoom)
                self._signatures[view] = signature_of(self.network, shown, tuned)
        return np.mean(list(self._signatures.values()), axis=0)

    def opinions(self, rows: Embeddings, peaks: Sequence[float]) -> list[Opinion]:
        """Of all the candidates in one frame."""
        compare, own, tuned = self.network.scale.similarities, self.rows, self._tuned.consultation
        others = np.array(list(self._distractors.values()))
        alike = compare(rows, own)
        likeness = alike.max(axis=1)
        rivals = crowd = np.full(len(rows), tuned.no_rival)
        if len(others):
            rivals = compare(rows, others).max(axis=1)
            crowd = np.full(len(rows), compare(own, others).max())
        contrasts = Discriminant(own, others, compare, tuned.ridge).contrast(rows)
        distinct = compare(rows, rows) < self._tuned.distractors.same
        second = np.where(distinct, likeness, -np.inf).max(axis=1)
        margins = np.where(distinct.any(axis=1), likeness - second, tuned.lone_margin)
        columns = likeness, alike[:, 0], contrasts, rivals, margins, crowd, peaks
        return [Opinion(*map(float, cues)) for cues in zip(*columns, strict=True)]

    def misfit(self, frame: Frame, box: Box) -> Floats:
        """How the box lies on the target: see `Fitter.misfit`."""
        if self._fitter is None:
            first = self._given
            shown = View(self.as_compared(Frame(first.image)).image, first.box, first.zoom)
            self._fitter = Fitter(self.network, shown, self._tuned.fit)
        return self._fitter.misfit(self.as_compared(frame), box)

    def embed(self, frame: Frame, boxes: Sequence[Box]) -> Embeddings:
        return self.network.embed(self.as_compared(frame), boxes)

    def as_compared(self, frame: Frame) -> Frame:
        return frame.without_colour() if self._grey else frame

    def _embedded(
        self, views: Sequence[View], known: dict[View, Embeddings]
    ) -> dict[View, Embeddings]:
        return {
            view: known[view] if view in known else self.embed(Frame(view.image), [view.box])[0]
            for view in views
        }
