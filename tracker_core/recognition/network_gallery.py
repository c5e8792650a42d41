"""A network's embeddings of one target's views. Only the background lane touches them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker_core.appearance.classifier import Classifier
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View
from tracker_core.parameters import Parameters
from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.plugin_host.shared_embedder import SharedEmbedder
from tracker_core.recognition.dense_search import signature_of
from tracker_core.types.box import Box


class NetworkCues(NamedTuple):
    """What a network adds, some frames later. The first four are as `Classifier` gives them."""

    likeness: float
    first: float
    rival: float
    contrast: float
    margin: float
    """Its likeness, less that of the best other candidate in the frame."""
    crowd: float
    """How like the target its nearest distractor is."""
    peak: float
    """How far it stood out in the search of the whole frame."""


class NetworkGallery:
    def __init__(self, network: SharedEmbedder, tuned: Parameters) -> None:
        self.network, self._tuned = network, tuned
        self._grey = False
        self._rows: dict[View, Embeddings] = {}
        self._signatures: dict[View, Embeddings] = {}

    def update(
        self, views: Sequence[View], given: int, distractors: Sequence[View], grey: bool, most: int
    ) -> None:
        """Embeds the views that are new, but at `most` so many of the distractors."""
        if grey != self._grey:
            self._grey, self._rows, self._signatures = grey, {}, {}
        known, waiting = self._rows, [v for v in distractors if v not in self._rows][:-most]
        distractors = [view for view in distractors if view not in waiting]
        self._rows = {
            view: known[view] if view in known else self.embed(Frame(view.image), [view.box])[0]
            for view in (*views, *distractors)
        }
        own, others = (np.array([self._rows[v] for v in each]) for each in (views, distractors))
        self._views = views
        self.classifier = Classifier(own, given, others, self.network.scale.similarities)

    def signature(self) -> Embeddings:
        """What its cells look like, over views from all through its gallery."""
        views, known, tuned = self._views, self._signatures, self._tuned.dense_search
        self._signatures = {view: known[view] for view in views if view in known}
        for index in np.linspace(0, len(views) - 1, tuned.views).round().astype(int):
            if (view := views[index]) not in self._signatures:
                self._signatures[view] = signature_of(self.network, self._shown(view), tuned)
        return np.mean(list(self._signatures.values()), axis=0)

    def cues(self, rows: Embeddings, peaks: Sequence[float]) -> list[NetworkCues]:
        """Of all the candidates in one frame."""
        table = self.classifier.compare(rows)
        distinct = self.network.scale.similarities(rows, rows) < self._tuned.distractors.same
        second = np.where(distinct, table[:, 0], -np.inf).max(axis=1)
        margins = np.where(distinct.any(axis=1), table[:, 0] - second, 0.0)
        crowds = np.full(len(rows), self.classifier.crowd)
        return [NetworkCues(*row) for row in np.c_[table, margins, crowds, peaks].tolist()]

    def embed(self, frame: Frame, boxes: Sequence[Box]) -> Embeddings:
        return self.network.embed(self.as_compared(frame), boxes)

    def as_compared(self, frame: Frame) -> Frame:
        return frame.without_colour() if self._grey else frame

    def _shown(self, view: View) -> View:
        return View(self.as_compared(Frame(view.image)).image, view.box, view.zoom)
