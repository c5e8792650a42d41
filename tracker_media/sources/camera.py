"""Opens a camera that is plugged into this machine."""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import cv2

from tracker_core import InvalidInput
from tracker_media.sources.decoder import Decoded, Undecodable, positive
from tracker_media.sources.live import LiveSource

CAMERA = re.compile(r"(?:/dev/video)?([0-9]{1,9})")
DEVICES = Path("/dev")
MAX_INDEX = 99  # OpenCV takes the hundreds of an index for the number of a backend


def is_camera(name: str) -> bool:
    return CAMERA.fullmatch(name) is not None


def open_camera(name: str, frame_rate: float | None) -> LiveSource:
    """Start the camera with this index or device, or raise `InvalidInput` with the cause."""
    if not (camera := CAMERA.fullmatch(name)):
        raise InvalidInput(f"there is no camera {name}: an index is a small number from 0")
    index = int(camera[1])
    return LiveSource(f"camera {index}", lambda: _Camera(index), frame_rate)


class _Camera:
    def __init__(self, index: int) -> None:
        self._capture = _capture(index)
        if not self._capture.isOpened():
            raise Undecodable("it is absent, in use by another program, or gives no video")
        self.frame_rate = positive(self._capture.get(cv2.CAP_PROP_FPS))
        self.frame_count: int | None = None
        self.size = (0, 0)  # known with the first frame
        self.broke_off = False

    def frames(self) -> Iterator[Decoded]:
        while (read := self._capture.read())[0]:
            yield Decoded(read[1], None)

    def close(self) -> None:
        self._capture.release()


def _capture(index: int) -> cv2.VideoCapture:
    if not sys.platform.startswith("linux"):
        return cv2.VideoCapture(index) if index <= MAX_INDEX else cv2.VideoCapture()
    device = DEVICES / f"video{index}"
    if not device.exists():
        others = ", ".join(sorted(map(str, DEVICES.glob("video[0-9]*"))))
        found = f"there are {others}" if others else "this machine has no camera"
        raise Undecodable(f"{device} does not exist; {found}")
    if not os.access(device, os.R_OK | os.W_OK):
        raise Undecodable(f"permission denied on {device}; join the group 'video'")
    return cv2.VideoCapture(str(device), cv2.CAP_V4L2)
