"""What a target has looked like: a bounded, varied set of trusted views."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View, cut
from tracker_core.parameters.appearance import GalleryParameters
from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.plugin_host.target_plugins import TargetPlugins
from tracker_core.types.box import Box


class _Waiting(NamedTuple):
    view: View
    until: float


def similarities(some: Embeddings, others: Embeddings) -> Embeddings:
    """Cosines, `(len(some), len(others))`. Not by BLAS, whose sums vary with its thread count."""
    return np.einsum("ad,bd->ab", some, others)


class Gallery:
    _recent: Embeddings

    def __init__(
        self, plugins: TargetPlugins, views: Sequence[View], tuned: GalleryParameters
    ) -> None:
        self._tuned = tuned
        self.views = list(views)
        self.steadiness = self._tuned.first_steadiness
        """How like the last few sightings the next one tends to be."""
        self.usual = self._tuned.first_usual
        """How like its views the target tends to be: high if it is rigid, low if it bends."""
        self._plugins = plugins
        self._sightings = 0
        self._mask = views[0].mask_of_box()
        self._born_grey = self._grey = Frame(views[0].image).monochrome
        self._waiting: _Waiting | None = None
        self._embed_views()

    def match_colours(self, frame: Frame) -> bool:
        """Compares in grey while the frames or the views have no colour. True if that changed."""
        grey = self._born_grey or frame.monochrome
        if grey == self._grey:
            return False
        self._grey = grey
        self._embed_views()
        return True

    def embed(self, frame: Frame, boxes: Sequence[Box], angle: float = 0.0) -> Embeddings:
        seen = frame.without_colour() if self._grey else frame
        return self._plugins.embed(seen, boxes, angle, self._mask)

    def embed_view(self, view: View) -> Embeddings:
        return self.embed(Frame(view.image), [view.box])[0]

    def likeness(self, embeddings: Embeddings) -> Embeddings:
        """Each embedding's similarity to the nearest view."""
        return similarities(embeddings, self._embeddings).max(axis=1)

    def first_likeness(self, embeddings: Embeddings) -> Embeddings:
        return similarities(embeddings, self._embeddings[:1])[:, 0]

    def recent_likeness(self, embeddings: Embeddings) -> Embeddings:
        """Each embedding's similarity to the last few trusted sightings."""
        return similarities(embeddings, self._recent[None])[:, 0]

    def likeness_of(self, frame: Frame, box: Box) -> float:
        """A box's similarity to the views, or to the last few sightings if that is greater."""
        embeddings = self._shared_embedding(frame, box)
        return float(max(self.likeness(embeddings)[0], self.recent_likeness(embeddings)[0]))

    def learn(self, frame: Frame, box: Box, angle: float, embedding: Embeddings | None) -> None:
        """Takes note of a trusted sighting."""
        if embedding is None:
            embedding = self._shared_embedding(frame, box)[0]
        likeness = float(self.likeness(embedding[None])[0])
        recent = float(self.recent_likeness(embedding[None])[0])
        self._sightings += 1
        self.usual += max(self._tuned.usual_rate, 1 / (self._sightings + 10)) * (
            likeness - self.usual
        )
        self.steadiness += self._tuned.steadiness_rate * (recent - self.steadiness)
        blend = self._recent + self._tuned.recent_rate * (embedding - self._recent)
        self._recent = blend / max(math.sqrt(np.square(blend).sum()), 1e-3)
        if self._waiting and frame.time >= self._waiting.until:
            self._keep(self._waiting.view)
            self._waiting = None
        elif not self._waiting and self.usual - self._tuned.familiar < likeness < self._tuned.novel:
            self._waiting = _Waiting(
                cut(frame, box, self._tuned.detail, angle), frame.time + self._tuned.probation
            )

    def realign(self, frame: Frame, box: Box) -> None:
        """The box was moved on the target, so the last few sightings no longer compare."""
        self._recent, self._waiting = self.embed(frame, [box])[0], None

    def doubt(self) -> None:
        """The target went out of sight, so the view on probation may show what hid it."""
        self._waiting = None

    def _shared_embedding(self, frame: Frame, box: Box) -> Embeddings:
        """A detection is compared with several targets, and embedded once for all of them."""
        if self._mask is not None:
            return self.embed(frame, [box])
        key = "embedding", self._plugins.embedder_key, self._grey, box
        return frame.shared(key, lambda: self.embed(frame, [box]))

    def _embed_views(self) -> None:
        self._embeddings = np.array([self.embed_view(view) for view in self.views])
        self._recent = self._embeddings[-1]

    def _keep(self, view: View) -> None:
        embeddings = np.vstack([self._embeddings, self.embed_view(view)])
        self.views.append(view)
        if len(self.views) > self._tuned.capacity:
            # The view that another covers best goes; never the first, nor the newest.
            alike = similarities(embeddings, embeddings) - 2 * np.eye(len(embeddings))
            redundant = 1 + int(alike.max(axis=1)[1:-1].argmax())
            del self.views[redundant]
            embeddings = np.delete(embeddings, redundant, axis=0)
        self._embeddings = embeddings
