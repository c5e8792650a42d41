"""Reads image files as footage, in the order that a person would number them."""

import glob
import os
import re
from collections.abc import Generator
from pathlib import Path

import cv2

from tracker_core import InvalidInput
from tracker_media.picture_files import decode_picture
from tracker_media.pixels import Image
from tracker_media.sources.contract import DEFAULT_FRAME_RATE, TimedImage

IMAGE_SUFFIXES = (".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm")


class ImageFiles:
    """Images that are evenly spaced in time. Each iteration starts from the first."""

    def __init__(self, paths: list[Path], frame_rate: float | None = None) -> None:
        self._paths = paths
        self.frame_rate = frame_rate or DEFAULT_FRAME_RATE
        self.frame_count = len(paths)

    @property
    def names(self) -> list[str]:
        """Each frame's file name; none if two would have the same stem."""
        distinct = len({path.stem for path in self._paths}) == len(self._paths)
        return [path.name for path in self._paths] if distinct else []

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
    try:
        return decode_picture(path.read_bytes(), cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH, path)
    except OSError as error:
        raise InvalidInput(f"{path} cannot be read: {error.strerror}") from error
