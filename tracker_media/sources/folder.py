"""Reads image files as footage, in the order that a person would number them."""

import glob
import os
import re
import struct
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path

import cv2
import numpy as np

from tracker_core import InvalidInput
from tracker_media.messages.headers import JPEG_END, declared_size
from tracker_media.pixels import Image
from tracker_media.sources.contract import DEFAULT_FRAME_RATE, TimedImage, check_frame_size

IMAGE_SUFFIXES = (".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm")
PNM_SIZE = re.compile(rb"P[1-6](?:\s|#.*\n)+(\d{1,10})(?:\s|#.*\n)+(\d{1,10})")


class ImageFiles:
    """Images that are evenly spaced in time. Each iteration starts from the first."""

    def __init__(self, paths: list[Path], frame_rate: float | None = None) -> None:
        self._paths = paths
        self.frame_rate = frame_rate or DEFAULT_FRAME_RATE
        self.frame_count = len(paths)

    def __iter__(self) -> Generator[TimedImage, None, None]:
        for index, path in enumerate(self._paths):
            yield TimedImage(_read(path), index / self.frame_rate)


def images_in(folder: Path) -> list[Path]:
    """The images directly inside a folder. Hidden files and other clutter are ignored."""
    paths = sorted(filter(is_image, folder.iterdir()), key=natural_order)
    if not paths:
        raise InvalidInput(f"{folder} holds no images ({', '.join(IMAGE_SUFFIXES)})")
    return paths


def images_matching(pattern: str) -> list[Path]:
    """The images that a glob matches. The part of it that exists is taken as written."""
    whole = Path(pattern).expanduser() if pattern.startswith("~/") else Path(pattern)
    root = next(filter(os.path.isdir, whole.parents), Path())
    names = glob.glob(str(whole.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    paths = sorted(filter(is_image, {root / name for name in names}), key=natural_order)
    if not paths:
        raise InvalidInput(
            f"{pattern} does not exist, and matches no images ({', '.join(IMAGE_SUFFIXES)})"
        )
    return paths


def is_glob(name: str) -> bool:
    return any(sign in name for sign in "*?[")


def is_image(path: Path) -> bool:
    hidden = path.name.startswith(".")
    return path.suffix.lower() in IMAGE_SUFFIXES and not hidden and path.is_file()


def natural_order(path: Path) -> tuple[list[list[int | str]], str]:
    """A sort key that puts 2 before 10, in the names of folders too."""
    names = (re.split(r"([0-9]+)", name.casefold()) for name in (*path.parent.parts, path.stem))
    return [[int(x) if i % 2 else x for i, x in enumerate(parts)] for parts in names], str(path)


def _read(path: Path) -> Image:
    # Python opens the file, since cv2.imread fails on non-ASCII paths on some systems.
    try:
        data = path.read_bytes()
        check_frame_size(path, *_size_in_header(data))
        flags = cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH
        image = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except OSError as error:
        raise InvalidInput(f"{path} cannot be read: {error.strerror}") from error
    except cv2.error:
        image = None
    if image is None:
        raise InvalidInput(f"{path} is not a readable image")
    check_frame_size(path, image.shape[1], image.shape[0])
    return image


def _size_in_header(data: bytes) -> tuple[int, int]:
    """Width and height, or zeros where only the decoder can tell."""
    with suppress(InvalidInput, struct.error):
        if pnm := PNM_SIZE.match(data):
            return int(pnm[1]), int(pnm[2])
        if data.startswith(b"BM"):
            header, width, height = struct.unpack_from("<14xIii", data)
            return (width, abs(height)) if header > 12 else (0, 0)  # OS/2's has 16-bit fields
        return declared_size(data + JPEG_END)  # a JPEG that is cut short still has a size
    return 0, 0
