"""Embeds detections, compares them with targets, and keeps the targets' descriptions.

A detector's own embeddings are used where both sides have them. Otherwise the embedder's are, with
the options of the targets that detections start.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from tracker_core.appearance.gallery import Gallery
from tracker_core.identity.description import Description, Mean
from tracker_core.identity.identity import Identity, cut_side
from tracker_core.identity.metric import Appearance, Likeness, Metric
from tracker_core.imaging.frame import Frame
from tracker_core.plugin_host.containment import log_failure
from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.plugin_host.cosine_scale import CosineScale, spread
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.plugin_host.shared_embedder import Request, SharedEmbedder
from tracker_core.types.box import Box
from tracker_core.types.detection import Detection
from tracker_core.types.errors import PluginError
from tracker_core.types.throttle import Throttle

EMBEDDER = 0  # the key of its descriptions
MAX_LENGTHS = 8  # of detectors' own embeddings, that have a metric at one time


class Described(Protocol):
    id: int
    identity: Identity
    gallery: Gallery


class Describer:
    """A tracker has one."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe, self._tuned = recipe, recipe.parameters.description
        self._embedder: SharedEmbedder | None = None
        self._throttle = Throttle()
        self.clear()

    def clear(self) -> None:
        self._metrics: dict[int, Metric] = {}
        self._scale = CosineScale(self._recipe.parameters.scale)
        self._heard_at, self._heard = 0.0, 0

    @property
    def embedder(self) -> SharedEmbedder:
        self._embedder = self._embedder or self._recipe.shared_embedder()
        return self._embedder

    def hear(self, detections: Sequence[Detection]) -> None:
        """Detections in one frame are different things, so they show what unrelated cosines are."""
        rows = [_unit(each.embedding) for each in detections if supplied_key(each)]
        if len(rows) > 1 and len({row.shape for row in rows}) == 1:
            unrelated = self._recipe.parameters.scale.unrelated
            self._scale.note(spread(np.vstack(rows)), 1 - unrelated)

    def key(self, target: Described, detection: Detection) -> int:
        """Which of its descriptions a detection is compared with."""
        key = EMBEDDER if detection.embedding is None else supplied_key(detection)
        return key if key in target.identity.descriptions else EMBEDDER

    def requests(self, frame: Frame, detection: Detection, key: int) -> list[Request]:
        """What `appearance` would embed."""
        if key != EMBEDDER or frame.blank or self._embedder is None:
            return []
        return [(self._embedder, frame, detection.angle, detection.box)]

    def appearance(self, frame: Frame, detection: Detection, key: int) -> Appearance | None:
        """`None` where there are no pixels, or the embedder fails."""
        if key != EMBEDDER:
            return Appearance(_unit(detection.embedding))
        return self.appearance_in(frame, detection.box, detection.angle)

    def appearance_in(self, frame: Frame, box: Box, angle: float) -> Appearance | None:
        if frame.blank:
            return None
        known: dict[tuple[Box, float], Appearance] = frame.shared(self, dict)
        if (box, angle) not in known:
            try:
                known[box, angle] = Appearance(self.embedder.embed(frame, [box], angle))
            except PluginError as error:
                log_failure(error, "detections", frame, self._throttle)
                return None
        return known[box, angle]

    def description(self, frame: Frame, target: Described, key: int) -> Description | None:
        """One that has learned from no detection is described by its views."""
        descriptions = target.identity.descriptions
        if key in descriptions or key != EMBEDDER or frame.blank:
            return descriptions.get(key)
        pictures = [(Frame(view.image), view.box) for view in target.gallery.views]
        if frame.monochrome:
            pictures = [(picture.without_colour(), box) for picture, box in pictures]
        try:
            rows = np.vstack([self.embedder.embed(picture, [box]) for picture, box in pictures])
        except PluginError as error:
            log_failure(error, f"target {target.id}", frame, self._throttle)
            return None
        whole = Appearance(rows.mean(axis=0, keepdims=True))
        made = descriptions[key] = Description(whole, len(rows), self._tuned.limits)
        made.recent.appearance = Appearance(rows[-1:].copy())
        return made

    def compare(self, key: int, one: Appearance, other: Appearance) -> Likeness:
        return self._metric(key, one).compare(one, other)

    def likeness(
        self, frame: Frame, target: Described, key: int, seen: Appearance | None
    ) -> Likeness | None:
        """To the whole track or to its last few boxes, whichever is greater."""
        if seen is None or (description := self.description(frame, target, key)) is None:
            return None
        metric = self._metric(key, seen)
        whole = metric.compare(seen, description.whole.appearance)
        if description.recent.appearance is description.whole.appearance:
            return whole
        recent = metric.compare(seen, description.recent.appearance)
        return Likeness(max(whole.plain, recent.plain), (whole.distinct + recent.distinct) / 2)

    def weigh(self, frame: Frame, identity: Identity, box: Box, covered: float) -> float:
        """How much of the thing a box shows, from 0 to 1. It also keeps the thing's whole size.

        A box is smaller than that size where something hides a part. When the size grows, the
        earlier boxes were such parts, and so their weight falls.
        """
        tuned, (width, height) = self._tuned, identity.size
        fade = 0.5 ** (min(frame.time - identity.described_at, tuned.every * 2) / tuned.size_memory)
        before, identity.described_at = width * height * fade * fade, frame.time
        width, height = identity.size = max(width * fade, box.width), max(height * fade, box.height)
        if 0 < before < width * height * 0.999:
            kept = (before / (width * height)) ** tuned.sharpness
            for description in identity.descriptions.values():
                if description.count < tuned.settled:
                    description.whole.weight *= kept
        shown = (1 - covered) * box.width * box.height / (width * height)
        cut = tuned.cut_weight if cut_side(box, frame.bounds) else 1.0
        return max(float(cut * shown**tuned.sharpness), 1e-3)

    def learn(self, frame: Frame, target: Described, detection: Detection, weight: float) -> None:
        key, identity, tuned = supplied_key(detection), target.identity, self._tuned
        if (seen := self.appearance(frame, detection, key)) is None:
            return
        if (description := identity.descriptions.get(key)) is None:
            if len(identity.descriptions) == MAX_LENGTHS:
                identity.descriptions.clear()
            description = identity.descriptions[key] = Description(seen, weight, tuned.limits)
            mean = None
        else:
            mean = description.whole.appearance.row
            description.recent.add(seen, weight)
            if identity.unlike:
                return
            if not identity.rivals:
                description.whole.add(seen, weight)
            elif description.since:
                description.since.add(seen, weight)
            else:
                description.since = Mean(seen, weight, tuned.limits[0])
        if weight > tuned.clear and not identity.rivals:
            description.count += 1
            self._heard = self._heard + 1 if frame.time == self._heard_at else 1
            self._heard_at = frame.time
            if self._heard <= tuned.lessons:
                self._metric(key, seen).hear(seen.row, description.count, mean)

    def _metric(self, key: int, example: Appearance) -> Metric:
        if key not in self._metrics:
            if len(self._metrics) == MAX_LENGTHS:
                del self._metrics[next(iter(self._metrics))]
            scale = self.embedder.scale if key == EMBEDDER else self._scale
            self._metrics[key] = Metric(example.row.size, scale, self._recipe.parameters.metric)
        return self._metrics[key]


def supplied_key(detection: Detection) -> int:
    """`EMBEDDER` also for a row of zeros, which models give for a crop that they cannot use."""
    row = detection.embedding
    return EMBEDDER if row is None or not row.any() else len(row)


def _unit(row: Embeddings | None) -> Embeddings:
    wide = np.array([row], float)
    return (wide / np.linalg.norm(wide)).astype(np.float32)
