"""Decodes an image file's bytes, unless its header says that it is too large."""

import re
import struct
from contextlib import suppress

import cv2
import numpy as np

from tracker_core import InvalidInput
from tracker_media.messages.headers import JPEG_END, declared_size
from tracker_media.pixels import Image, check_frame_size

PNM_SIZE = re.compile(rb"P[1-6](?:\s|#.*\n)+(\d{1,10})(?:\s|#.*\n)+(\d{1,10})")


def decode_picture(data: bytes, flags: int, name: object) -> Image:
    """From bytes, since cv2.imread fails on non-ASCII paths on some systems."""
    check_frame_size(name, *_size_in_header(data))
    try:
        image = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        image = None
    if image is None:
        raise InvalidInput(f"{name} is not a readable image")
    check_frame_size(name, image.shape[1], image.shape[0])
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
