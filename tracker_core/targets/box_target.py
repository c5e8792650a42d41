"""A spawned target in a stream without pixels: only its motion, and any embeddings, tell it."""

from tracker_core.appearance.candidate import Candidate
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.plugin_host.contracts import Observation
from tracker_core.plugin_host.shared_embedder import Request
from tracker_core.targets.spawned import SpawnedTarget
from tracker_core.types.box import Box
from tracker_core.types.detection import Detection
from tracker_core.types.track import State


class BoxTarget(SpawnedTarget):
    def offer_view(self, frame: Frame, detection: Detection) -> None:
        pass

    def requests_if_undetected(self, frame: Frame) -> list[Request]:
        return []

    def _start_looking(self, frame: Frame, box: Box, mask: Image | None) -> None:
        pass

    def _turn_to(self, frame: Frame) -> None:
        pass

    def _follow(self, frame: Frame) -> None:
        """Its prediction stands in until the detector's next run, while that is in the frame."""
        box = self.estimate.box
        if (
            self.state is State.TRACKING
            and box.share_inside(frame.bounds) >= self._tuned.min_inside
        ):
            self.candidate = self._believed(Observation(box, self._own.unlooked), self._claim)

    def _accept(self, frame: Frame, candidate: Candidate) -> None:
        pass
