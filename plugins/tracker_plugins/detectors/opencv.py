"""OpenCV's own trackers as detectors: CSRT, KCF and NanoTrack.

They find and learn in one call, and keep their own position, so this detector is `stateful` and
ignores the prediction. CSRT and KCF say only whether they succeeded; the engine's memory judges the
rest.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2

from tracker_core.plugin import Box, Estimate, Frame, Observation, PluginError, Start, option

UNSCORED = 0.7  # the confidence of a tracker that only says "found": likely, but unchecked
MIN_SIDE = 8  # px; the trackers fail on a thinner box, so they get one widened to this
MAX_SIZE = 200  # px; a larger target is followed at half resolution, since KCF's cost has no bound

_CLASSES = {"csrt": "TrackerCSRT", "kcf": "TrackerKCF", "nano": "TrackerNano"}


class OpenCv:
    """OpenCV's CSRT, KCF or NanoTrack."""

    stateful = True

    @dataclass(frozen=True)
    class Options:
        algorithm: str = option("csrt", "Which tracker.", choices=("csrt", "kcf", "nano"))
        models: str = option("", "For nano: a folder with its *backbone*.onnx and *head*.onnx.")

    def __init__(self, start: Start, options: Options) -> None:
        self._tracker = _create(options)
        self._scored = options.algorithm == "nano"
        box, self._halvings = start.box, 0
        while box.area > (MAX_SIZE << self._halvings) ** 2:
            self._halvings += 1
        image = start.frame.level(self._halvings)
        shrunk = Box(*(value / 2**self._halvings for value in box))
        given = _whole_pixels(shrunk, image.shape[1], image.shape[0])
        # The tracker follows `given`. This is the user's box, in units of that one.
        self._relative = Box(
            (shrunk.x - given.x) / given.width,
            (shrunk.y - given.y) / given.height,
            shrunk.width / given.width,
            shrunk.height / given.height,
        )
        self._started = min(given[2:]) >= MIN_SIDE
        if self._started:
            self._tracker.init(image, tuple(map(int, given)))

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        if not self._started:
            return None
        try:
            found, rectangle = self._tracker.update(frame.level(self._halvings))
        except cv2.error:
            # They assert, rather than report failure, once their window has left the frame.
            return None
        x, y, width, height = (value * 2.0**self._halvings for value in rectangle)
        if not found or min(width, height) <= 0:
            return None
        left, top, across, down = self._relative
        box = Box(x + left * width, y + top * height, across * width, down * height)
        confidence = self._tracker.getTrackingScore() if self._scored else UNSCORED
        return Observation(box, min(max(confidence, 0.0), 1.0))

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        """The tracker has learned already, in `look`."""


def _whole_pixels(box: Box, width: int, height: int) -> Box:
    """The part inside the frame, rounded, and widened to `MIN_SIDE` where there is room."""
    inside = box.intersection(Box(0, 0, width, height))
    across = min(max(round(inside.width), MIN_SIDE), width)
    down = min(max(round(inside.height), MIN_SIDE), height)
    x, y, _, _ = Box.around(*inside.center, across, down)
    left, top = min(max(round(x), 0), width - across), min(max(round(y), 0), height - down)
    return Box(left, top, across, down)


def _create(options: OpenCv.Options) -> Any:
    name = _CLASSES[options.algorithm]
    create = getattr(cv2, f"{name}_create", None)
    if create is None:
        version = ">=4.7" if options.algorithm == "nano" else ""
        raise PluginError(
            f"OpenCV {cv2.__version__} has no {name} in this build; "
            f"replace it with: pip install 'opencv-contrib-python{version}'"
        )
    if options.algorithm != "nano":
        return create()
    parameters = getattr(cv2, f"{name}_Params")()
    parameters.backbone = _model(options.models, "backbone")
    parameters.neckhead = _model(options.models, "head")
    try:
        return create(parameters)
    except cv2.error as error:
        raise PluginError(f"OpenCV cannot read the NanoTrack models in {options.models}") from error


def _model(folder: str, part: str) -> str:
    if not folder:
        raise PluginError("NanoTrack needs its two ONNX files: set opencv.models to their folder")
    path = Path(folder).expanduser()
    if not path.is_dir():
        raise PluginError(f"opencv.models must be a folder, and {folder} is not one")
    found = sorted(path.glob(f"*{part}*.onnx"))
    if len(found) != 1:
        raise PluginError(f"{folder} must hold one *{part}*.onnx for NanoTrack, not {len(found)}")
    return str(found[0])
