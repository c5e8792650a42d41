"""One embedder instance, which all of a tracker's targets with the same options share."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from itertools import chain
from typing import Any

import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.parameters.appearance import ScaleParameters
from tracker_core.plugin_host.answers import checked_embeddings, checked_feature_map
from tracker_core.plugin_host.containment import blame, blaming
from tracker_core.plugin_host.contracts import Embedder, Embeddings
from tracker_core.plugin_host.cosine_scale import CosineScale, spread
from tracker_core.plugin_host.part import Part
from tracker_core.plugin_host.workers import Workers
from tracker_core.types.box import Box
from tracker_core.types.errors import PluginError

THREAD_SHARE = 6  # boxes that are worth a thread


class SharedEmbedder:
    def __init__(
        self, part: Part, plugin: Embedder, reference: SharedEmbedder | None, tuned: ScaleParameters
    ) -> None:
        """`reference` is the embedder that defines the engine's scale; `None` if this is it."""
        self._part, self._plugin, self._reference, self._tuned = part, plugin, reference, tuned
        self._turn = _turns_for(part)
        self.scale = CosineScale(tuned)
        self._measured_at: set[float] = set()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_turn": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _turn=_turns_for(state["_part"]))

    def embed(
        self, frame: Frame, boxes: Sequence[Box], angle: float = 0.0, mask: Image | None = None
    ) -> Embeddings:
        """A row for each box: from the frame's batch where it was in that, or else from a call."""
        known = self._batched(frame, angle) if mask is None else {}
        if not known:
            return self._call(frame, boxes, angle, mask)
        if not boxes[1:] and boxes and boxes[0] in known:
            return known[boxes[0]][None].copy()
        missing = [box for box in boxes if box not in known]
        if len(missing) == len(boxes):
            return self._call(frame, boxes, angle, mask)
        new = iter(self._call(frame, missing, angle, mask) if missing else ())
        return np.array([known[box] if box in known else next(new) for box in boxes])

    def measure_scale(self, frame: Frame, target: Box) -> None:
        """Compares itself with the reference embedder, on a target and on crops of its scene.

        Both see the same crops, so a bare scene and a cluttered one give the same gain.
        """
        done = frame.time in self._measured_at or len(self._measured_at) >= self._tuned.frames
        if self._reference is None or done:
            return
        self._measured_at.add(frame.time)
        count = self._tuned.grid
        width, height = frame.bounds.width / count, frame.bounds.height / count
        cells = [Box(x * width, y * height, width, height) for x, y in np.ndindex(count, count)]
        boxes = [target, *(cell.scaled(0.5) for cell in cells)]
        self.scale.note(*(spread(each.embed(frame, boxes)) for each in (self, self._reference)))

    @property
    def maps_frames(self) -> bool:
        return callable(getattr(self._plugin, "feature_map", None))

    def feature_map(self, image: Image) -> Embeddings:
        with self._turn, blaming(self._part, "feature_map"):
            return checked_feature_map(self._plugin.feature_map(image))  # type: ignore[attr-defined]

    def close(self) -> None:
        """Lets go of the plugin, which may hold a model, though closed targets still refer here."""
        del self._plugin

    def _batch(
        self, frame: Frame, boxes: Sequence[Box], angle: float, workers: Workers | None
    ) -> None:
        known = self._batched(frame, angle)
        if not (missing := [box for box in dict.fromkeys(boxes) if box not in known]):
            return
        if workers and self._part.divisible and missing[THREAD_SHARE:]:
            parts = [missing[part] for part in workers.parts(len(missing), THREAD_SHARE)]
            answers = workers.each(parts, lambda part: self._call(frame, part, angle, None))
            known.update(zip(missing, chain.from_iterable(answers), strict=True))
        else:
            known.update(zip(missing, self._call(frame, missing, angle, None), strict=True))

    def _batched(self, frame: Frame, angle: float) -> dict[Box, Embeddings]:
        return frame.shared((self, angle), dict)

    def _call(
        self, frame: Frame, boxes: Sequence[Box], angle: float, mask: Image | None
    ) -> Embeddings:
        try:
            with self._turn:
                return checked_embeddings(self._plugin.embed(frame, boxes, angle, mask), len(boxes))
        except Exception as error:
            raise blame(self._part, "embed", error) from error


def _turns_for(part: Part) -> AbstractContextManager[object]:
    return nullcontext() if part.thread_safe else threading.Lock()


Request = tuple[SharedEmbedder, Frame, float, Box]
"""A box, at an angle, that is about to be compared with something."""


def embed_together(requests: Iterable[Request], workers: Workers | None = None) -> None:
    """Embeds boxes ahead of their use, in as few calls as the contract of `embed` allows.

    It runs between the threaded steps, so a batch is the same for any number of threads, unless
    the embedder says that it may be divided among the `workers`.
    """
    groups: dict[tuple[SharedEmbedder, Frame, float], list[Box]] = defaultdict(list)
    for embedder, frame, angle, box in requests:
        groups[embedder, frame, angle] += [box]
    for (embedder, frame, angle), boxes in groups.items():
        with suppress(PluginError):  # each target meets it again, and it is logged with that one
            embedder._batch(frame, boxes, angle, workers)
