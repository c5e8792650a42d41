"""The gallery: a bounded, varied set of trusted views of one target."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View, cut
from tracker_core.parameters.appearance import GalleryParameters
from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.plugin_host.shared_embedder import Request, SharedEmbedder
from tracker_core.types.box import Box


class Match(NamedTuple):
    """How one box compares with a gallery."""

    embedding: Embeddings
    likeness: float
    """To the nearest view."""
    recent: float
    """To the last few accepted boxes."""


class _Waiting(NamedTuple):
    view: View
    embedding: Embeddings
    until: float


class Gallery:
    def __init__(
        self, embedder: SharedEmbedder, views: Sequence[View], tuned: GalleryParameters
    ) -> None:
        self._embedder, self._tuned = embedder, tuned
        self.views = list(views)
        self.given = 1
        """How many of the views, from the first, a user gave."""
        self.similarities = embedder.scale.similarities
        self.steadiness = tuned.first_steadiness
        """How like the last few accepted boxes the next one tends to be."""
        self.usual = tuned.first_usual
        """How like its views the target tends to be: high if it is rigid, low if it bends."""
        self._matches = 0
        self._mask = views[0].mask_of_box()
        self._born_grey = self.grey = Frame(views[0].image).monochrome
        self._waiting: _Waiting | None = None
        # Both are computed when they are first needed.
        self._embedded: Embeddings | None = None
        self._recent: Embeddings | None = None
        self._flattest: tuple[list[View], float] = [], 0.0

    def begin(self, frame: Frame, box: Box) -> None:
        """Embeds the one view where it was cut from, so that the frame's batch can serve."""
        self._embedder.measure_scale(frame, box)
        self._embedded = self.embed(frame, [box])

    def recall(self) -> None:
        """Embeds views that came without their frames."""
        self._embedder.measure_scale(Frame(self.views[0].image), self.views[0].box)
        self._embedded = self.embeddings

    def match_colours(self, frame: Frame) -> bool:
        """Compares in grey while the frames or the views have no colour. True if that changed."""
        grey = self._born_grey or frame.monochrome
        if grey == self.grey:
            return False
        self.grey, self._embedded, self._recent, self._waiting = grey, None, None, None
        return True

    def requests(self, frame: Frame, box: Box, angle: float = 0.0) -> list[Request]:
        """What `embed` would ask for. A photo's mask is its own, so it joins no batch."""
        if self._mask is not None:
            return []
        return [(self._embedder, frame.without_colour() if self.grey else frame, angle, box)]

    def embed(self, frame: Frame, boxes: Sequence[Box], angle: float = 0.0) -> Embeddings:
        compared = frame.without_colour() if self.grey else frame
        return self._embedder.embed(compared, boxes, angle, self._mask)

    def embed_view(self, view: View) -> Embeddings:
        return self.embed(Frame(view.image), [view.box])[0]

    def likeness(self, embeddings: Embeddings) -> Embeddings:
        """Each embedding's similarity to the nearest view."""
        return self.similarities(embeddings, self.embeddings).max(axis=1)

    def likeness_to(self, other: "Gallery") -> float:
        """Between the two views that are most alike; 0 if they were embedded differently."""
        comparable = other._embedder is self._embedder and other.grey == self.grey
        return float(self.likeness(other.embeddings).max()) if comparable else 0.0

    def first_likeness(self, embeddings: Embeddings) -> Embeddings:
        return self.similarities(embeddings, self.embeddings[: self.given]).max(axis=1)

    def recent_likeness(self, embeddings: Embeddings) -> Embeddings:
        """Each embedding's similarity to the last few accepted boxes."""
        return self._embedder.scale.similarities_to_mean(embeddings, self._recent_look)

    def match(self, frame: Frame, box: Box, angle: float = 0.0) -> Match:
        rows = self.embed(frame, [box], angle)
        (alike,) = self.similarities(rows, self.embeddings).tolist()
        return Match(rows[0], max(alike), float(self.recent_likeness(rows)[0]))

    def learn(
        self, frame: Frame, box: Box, angle: float, match: Match | None, certain: bool = False
    ) -> None:
        """Takes note of an accepted box. One that is `certain` is kept however it looks."""
        tuned = self._tuned
        embedding, likeness, recent = match or self.match(frame, box, angle)
        self._matches += 1
        rate = max(tuned.usual_rate, 1 / (self._matches + tuned.prior_matches))
        self.usual += rate * (likeness - self.usual)
        self.steadiness += tuned.steadiness_rate * (recent - self.steadiness)
        look = self._recent_look
        self._recent = look + tuned.recent_rate * (embedding - look)
        familiar = likeness > self.usual - tuned.familiar
        if self._waiting and frame.time >= self._waiting.until:
            self._keep(self._waiting)
            self._waiting = None
        elif not self._waiting and likeness < tuned.novel and (certain or familiar):
            view = cut(frame, box, tuned.detail, angle)
            self._waiting = _Waiting(view, embedding, frame.time + tuned.probation)

    def take(self, view: View) -> None:
        """Keeps a view that was trusted elsewhere."""
        self._keep(_Waiting(view, self.embed_view(view), 0.0))

    def trim(self) -> None:
        """Drops the views that others cover best: never a user's, nor the newest."""
        if len(self.views) <= self._tuned.capacity:
            return
        alike = self.similarities(self.embeddings, self.embeddings)
        np.fill_diagonal(alike, -np.inf)
        kept = list(range(len(alike)))
        while len(kept) > self._tuned.capacity:
            del kept[self.given + int(alike[kept[self.given : -1]][:, kept].max(axis=1).argmax())]
        self.views, self._embedded = [self.views[index] for index in kept], self.embeddings[kept]

    def refresh(self, frame: Frame, box: Box) -> None:
        """Replaces the newest view without embedding it, for a target that seldom needs to."""
        self.views[max(len(self.views) - 1, 1) :] = [cut(frame, box, self._tuned.detail)]
        self._embedded = self._recent = None

    def realign(self, frame: Frame, box: Box) -> None:
        """Starts the recent appearance afresh, at a box that a user gave."""
        self._recent, self._waiting = self.embed(frame, [box])[0], None

    def resume(self, match: Match | None) -> None:
        """After a return, which may be a mistake: the change so far no longer counts as sudden."""
        self.steadiness = min(self.steadiness, match.recent if match else 0.0)

    def drop_waiting(self) -> None:
        """The target went out of sight, so the view that waits may show what hid it."""
        self._waiting = None

    @property
    def embeddings(self) -> Embeddings:
        if self._embedded is None:
            self._embedded = np.array([self.embed_view(view) for view in self.views])
        return self._embedded

    @property
    def least_deviation(self) -> float:
        """Of the brightness in any view."""
        if self._flattest[0] != self.views:
            self._flattest = [*self.views], min(view.deviation for view in self.views)
        return self._flattest[1]

    @property
    def _recent_look(self) -> Embeddings:
        return self.embeddings[-1] if self._recent is None else self._recent

    def _keep(self, new: _Waiting) -> None:
        self._embedded = np.vstack([self.embeddings, new.embedding])
        self.views.append(new.view)
        self.trim()
