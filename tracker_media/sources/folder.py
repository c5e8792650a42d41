"""Reads a folder of images as footage, in the order that a person would number them."""

import re
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from tracker_core import InvalidInput
from tracker_media.pixels import Image
from tracker_media.sources.contract import DEFAULT_FRAME_RATE, TimedImage

IMAGE_SUFFIXES = (".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm")


class ImageFolder:
    """The images directly inside a folder. Hidden files and other clutter are ignored."""

    def __init__(self, folder: Path, frame_rate: float | None = None) -> None:
        self._paths = sorted(filter(_is_image, folder.iterdir()), key=_natural_order)
        if not self._paths:
            raise InvalidInput(f"{folder} holds no images ({', '.join(IMAGE_SUFFIXES)})")
        self.frame_rate = frame_rate or DEFAULT_FRAME_RATE
        self.frame_count = len(self._paths)

    def __iter__(self) -> Iterator[TimedImage]:
        for index, path in enumerate(self._paths):
            yield TimedImage(_read(path), index / self.frame_rate)


def _is_image(path: Path) -> bool:
    hidden = path.name.startswith(".")
    return path.suffix.lower() in IMAGE_SUFFIXES and not hidden and path.is_file()


def _natural_order(path: Path) -> tuple[list[int | str], str]:
    parts = re.split(r"([0-9]+)", path.stem.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def _read(path: Path) -> Image:
    # Python opens the file, since cv2.imread fails on non-ASCII paths on some systems.
    try:
        data = np.frombuffer(path.read_bytes(), np.uint8)
        image = cv2.imdecode(data, cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH)
    except OSError as error:
        raise InvalidInput(f"{path} cannot be read: {error.strerror}") from error
    except cv2.error:
        image = None
    if image is None:
        raise InvalidInput(f"{path} is not a readable image")
    return image
