"""OpenCV's trackers, with their default settings, behind the interface that evaluation uses."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2

from tracker_app.evaluation.single import Report
from tracker_core import Box, InvalidInput
from tracker_media.pixels import Image

# Each one's factory under cv2, which only the contrib builds have.
CLASSIC = {
    "csrt": "TrackerCSRT_create",
    "kcf": "TrackerKCF_create",
    "mosse": "legacy.TrackerMOSSE_create",
}
NANO = "nano"


class OpenCvFollower:
    """One of OpenCV's trackers. When it reports failure, its last box stands, unseen."""

    def __init__(self, tracker: Any) -> None:
        self._tracker = tracker

    def start(self, image: Image, box: Box) -> None:
        self._box = box
        self._tracker.init(image, tuple(round(value) for value in box))

    def update(self, image: Image) -> Report:
        try:
            found, box = self._tracker.update(image)
        except cv2.error:  # some assert when their box leaves the frame
            return Report(self._box, False)
        if found:
            self._box = Box(*map(float, box))
        return Report(self._box, bool(found))


def peer(name: str, nano_models: Path | None = None) -> OpenCvFollower:
    """A new peer: one of `CLASSIC`, or `NANO` with the folder of its two ONNX files."""
    if name != NANO:
        return OpenCvFollower(_from_cv2(CLASSIC[name])())
    if nano_models is None:
        raise InvalidInput("NanoTrack needs --nano-models, the folder of its two ONNX files")
    settings = _from_cv2("TrackerNano_Params")()
    settings.backbone = _model(nano_models, "*backbone*.onnx")
    settings.neckhead = _model(nano_models, "*head*.onnx")
    return OpenCvFollower(_from_cv2("TrackerNano_create")(settings))


def _from_cv2(dotted_name: str) -> Callable[..., Any]:
    found: Any = cv2
    for name in dotted_name.split("."):
        found = getattr(found, name, None)
    if found is None:
        raise InvalidInput(f"this OpenCV has no {dotted_name}: install opencv-contrib-python")
    return found


def _model(folder: Path, pattern: str) -> str:
    matches = list(folder.glob(pattern))
    if len(matches) != 1:
        raise InvalidInput(f"{folder} must hold one {pattern}, and holds {len(matches)}")
    return str(matches[0])
