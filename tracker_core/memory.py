"""What a target has looked like: a bounded, varied set of trusted views."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker_core.box import Box
from tracker_core.contracts import Embeddings
from tracker_core.frame import Frame
from tracker_core.guard import Plugins
from tracker_core.views import View, cut
from tracker_core.lab import L

MAX_VIEWS = 16
FIRST_DETAIL, DETAIL = 160, 80  # px across a target, in its first view and in the others
NOVEL = L("novel", 0.9)  # a view more like a kept one than this adds nothing
PROBATION = L("prob", 0.3)  # s that a view waits, so that a creeping occluder cannot vouch for itself
FIRST_USUAL = 0.8
RECENT_RATE = L("rr", 0.15)
USUAL_RATE = 0.03  # a trusted frame


class _Kept(NamedTuple):
    view: View
    embedding: Embeddings


def similarities(some: Embeddings, others: Embeddings) -> Embeddings:
    """Cosines, `(len(some), len(others))`. Not by BLAS, whose sums vary with its thread count."""
    return np.einsum("ad,bd->ab", some, others)


class Memory:
    def __init__(self, plugins: Plugins, views: Sequence[View]) -> None:
        self._plugins = plugins
        self._mask = views[0].mask_of_box()
        self._kept = [_Kept(view, self.embed_view(view)) for view in views]
        self._embeddings = np.array([kept.embedding for kept in self._kept])
        self._waiting: tuple[float, _Kept] | None = None
        self._recent = self._embeddings[-1]
        self.steadiness = L("st0", 0.75)
        """How like the last few sightings the next one tends to be."""
        self.usual = FIRST_USUAL
        """How like its views the target tends to be: high if rigid, low if it bends."""

    @property
    def views(self) -> tuple[View, ...]:
        return tuple(kept.view for kept in self._kept)

    def embed(self, frame: Frame, boxes: Sequence[Box], angle: float = 0.0) -> Embeddings:
        return self._plugins.embed(frame, boxes, angle, self._mask)

    def embed_view(self, view: View) -> Embeddings:
        return self.embed(Frame(view.image), [view.box])[0]

    def likeness(self, embeddings: Embeddings) -> Embeddings:
        """Each embedding's similarity to the nearest view."""
        return similarities(embeddings, self._embeddings).max(axis=1)

    def recent_likeness(self, embeddings: Embeddings) -> Embeddings:
        """Each embedding's similarity to the last few trusted sightings."""
        return similarities(embeddings, self._recent[None])[:, 0]

    def learn(self, frame: Frame, box: Box, angle: float, embedding: Embeddings) -> None:
        """Takes note of a trusted sighting."""
        likeness = float(self.likeness(embedding[None])[0])
        recent = float(self.recent_likeness(embedding[None])[0])
        self.steadiness += RECENT_RATE * (recent - self.steadiness)
        blend = self._recent + RECENT_RATE * (embedding - self._recent)
        self._recent = blend / max(math.sqrt(np.square(blend).sum()), 1e-3)
        self.usual += USUAL_RATE * (likeness - self.usual)
        if self._waiting and frame.time >= self._waiting[0]:
            self._keep(self._waiting[1])
            self._waiting = None
        elif not self._waiting and likeness < NOVEL:
            view = cut(frame, box, DETAIL, angle)
            self._waiting = frame.time + PROBATION, _Kept(view, embedding)

    def doubt(self) -> None:
        """The target went out of sight, so the view on probation may show what hid it."""
        self._waiting = None

    def _keep(self, new: _Kept) -> None:
        self._kept.append(new)
        embeddings = np.vstack([self._embeddings, new.embedding])
        if len(self._kept) > MAX_VIEWS:
            # The view that another covers best goes; never the first, nor the newest.
            alike = similarities(embeddings, embeddings) - 2 * np.eye(len(embeddings))
            redundant = 1 + int(alike.max(axis=1)[1:-1].argmax())
            del self._kept[redundant]
            embeddings = np.delete(embeddings, redundant, axis=0)
        self._embeddings = embeddings
