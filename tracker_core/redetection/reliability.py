"""How much weight a detector has earned, by being sure and by moving with what it points at.

Each time that its box has left a place in the scene, the box is compared with what it showed
there, and so is that place. A detector that follows an object takes the appearance with it. One
that only claims to be sure does not, and earns nothing.
"""

from tracker_core.appearance.gallery import Gallery
from tracker_core.imaging.camera_motion import carried
from tracker_core.imaging.frame import Frame
from tracker_core.parameters.redetection import ReliabilityParameters
from tracker_core.plugin_host.contracts import Embeddings, Observation
from tracker_core.types.box import Box


class Reliability:
    def __init__(self, gallery: Gallery, tuned: ReliabilityParameters) -> None:
        self._gallery, self._tuned = gallery, tuned
        self.earned = 0.0
        """From 0 to 1."""
        self._place: tuple[Box, Embeddings] | None = None
        self._last: Embeddings | None = None

    def note(self, frame: Frame, seen: Observation | None, embedding: Embeddings | None) -> None:
        """Takes the detector's observation of each frame. To see nothing costs it no weight."""
        tuned, place, last = self._tuned, self._place, self._last
        self._place = self._last = None
        if seen is None or embedding is None:
            return
        if seen.confidence < tuned.sure:
            self.earned = 0.0
            return
        self._place, self._last = (seen.box, embedding), embedding
        if place is None or last is None:
            return
        if self._likeness(embedding, last) < tuned.steady:
            self.earned = 0.0
            return
        there, before = carried(place[0], frame.camera_motion), place[1]
        if there.iou(seen.box) > tuned.moved:
            self._place = there, before
            return
        left_behind = self._likeness(self._gallery.embed(frame, [there])[0], before)
        self.earned += tuned.rate * (
            (self._likeness(embedding, before) > left_behind) - self.earned
        )

    def _likeness(self, one: Embeddings, other: Embeddings) -> float:
        return float(self._gallery.similarities(one[None], other[None])[0, 0])
