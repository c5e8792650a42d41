"""Reads a photo of an object: upright as a viewer shows it, with its alpha channel and depth."""

import os
import struct
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core import InvalidInput
from tracker_media.messages.headers import JPEG, PNG
from tracker_media.picture_files import decode_picture
from tracker_media.pixels import Image

ORIENTATION_TAG = 0x0112
UPRIGHT: dict[int, Callable[[Image], Image]] = {
    2: np.fliplr,
    3: lambda image: np.rot90(image, 2),
    4: np.flipud,
    5: lambda image: image.swapaxes(0, 1),
    6: lambda image: np.rot90(image, -1),
    7: lambda image: np.rot90(image, 2).swapaxes(0, 1),
    8: np.rot90,
}
WEBP = b"RIFF"  # how it starts


class Photo(NamedTuple):
    """A grey, BGR or BGRA picture of one object, and where it came from."""

    path: Path
    image: Image

    @property
    def label(self) -> str:
        """The file's name without its ending, as text that any output can hold."""
        return os.fsencode(self.path.stem).decode(errors="replace")


def read_photo(path: Path) -> Photo:
    """The photo at `path`, or `InvalidInput` with the cause."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise InvalidInput(f"the photo {path} does not exist") from None
    except OSError as error:
        raise InvalidInput(f"the photo {path} cannot be read: {error.strerror}") from error
    return Photo(path, decode_photo(data, str(path)))


def decode_photo(data: bytes, name: str) -> Image:
    """The picture in a file's bytes. `name` is for the error."""
    # OpenCV either keeps alpha or turns the picture upright. A JPEG has no alpha to keep.
    flags = cv2.IMREAD_ANYCOLOR if data.startswith(JPEG) else cv2.IMREAD_UNCHANGED
    image = decode_picture(data, flags, f"the photo {name}")
    turn = UPRIGHT.get(_orientation(_exif(data)), np.asarray)
    return np.ascontiguousarray(turn(image))


def _exif(data: bytes) -> bytes:
    """The EXIF chunk of a PNG or WebP file, or nothing."""
    png = data.startswith(PNG)
    at = 8 if png else 12
    while data.startswith((PNG, WEBP)) and at + 8 <= len(data):
        if png:
            size, kind = struct.unpack_from(">I4s", data, at)
        else:
            kind, size = struct.unpack_from("<4sI", data, at)
        if kind in (b"eXIf", b"EXIF"):
            return data[at + 8 : at + 8 + size].removeprefix(b"Exif\0\0")
        at += 8 + size + (4 if png else size % 2)  # past a checksum, or padding
    return b""


def _orientation(exif: bytes) -> int:
    """EXIF's orientation, 1 to 8. As in viewers, a missing or damaged one means 1: upright."""
    order = "<" if exif.startswith(b"II") else ">"
    try:
        (start,) = struct.unpack_from(f"{order}I", exif, 4)
        (count,) = struct.unpack_from(f"{order}H", exif, start)
        for index in range(count):
            tag, value = struct.unpack_from(f"{order}H6xH", exif, start + 2 + 12 * index)
            if tag == ORIENTATION_TAG:
                return value
    except struct.error:
        pass
    return 1
