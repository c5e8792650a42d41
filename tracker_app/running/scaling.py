"""Fits boxes that were drawn on a larger or smaller copy of the footage to the footage itself."""

import logging
from pathlib import Path

from tracker_core import Box, InvalidInput
from tracker_media.pixels import Image

logger = logging.getLogger(__name__)


class Scaling:
    """For the boxes of one file. It warns once."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._warned = path, False

    def fitted(self, box: Box, declared: tuple[float, float] | None, image: Image) -> Box:
        height, width = image.shape[:2]
        if declared is None or declared == (width, height):
            return box
        sizes = f"{self._path} is for images of {declared[0]:g}x{declared[1]:g}"
        sizes += f", and the footage is {width}x{height}"
        if declared == (height, width):
            raise InvalidInput(f"{sizes}: one of the two is turned on its side")
        if not self._warned:
            logger.warning("%s: its boxes are scaled to fit", sizes)
            self._warned = True
        across, down = width / declared[0], height / declared[1]
        return Box(box[0] * across, box[1] * down, box[2] * across, box[3] * down)
