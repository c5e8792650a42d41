"""A view's pixels as one PNG: colour, with its mask, if it has one, as the alpha channel."""

import struct
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.archive.errors import Refusal, corrupt
from tracker_core.imaging.pixels import read_only
from tracker_core.imaging.views import View
from tracker_core.types.box import Box

_START = b"\x89PNG\r\n\x1a\n\x00\x00\x00\x0dIHDR"
_RGB, _RGBA = 2, 6  # PNG's colour types


class Picture(NamedTuple):
    """All that the manifest says of a view: enough to judge it without its pixels."""

    name: str  # in the zip
    width: int
    height: int
    masked: bool
    box: Box
    zoom: float

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.height, self.width, 4 if self.masked else 3


def size_of(view: View) -> tuple[int, int]:
    """The width and height of a view, once its pixels are known to fit a PNG."""
    image, mask = view.image, view.mask
    if image.dtype != np.uint8 or image.shape[2:] != (3,):
        raise Refusal(f"a view must be 8-bit BGR, not {image.dtype} of shape {image.shape}")
    if mask is not None and (mask.dtype != np.uint8 or mask.shape != image.shape[:2]):
        raise Refusal("a view's mask must be 8-bit, and as large as its image")
    return image.shape[1], image.shape[0]


def encode(view: View) -> bytes:
    pixels = view.image if view.mask is None else np.dstack([view.image, view.mask])
    done, data = cv2.imencode(".png", pixels)
    if not done:
        raise Refusal("OpenCV could not encode a view as PNG")
    return data.tobytes()


def check_header(data: bytes, picture: Picture) -> None:
    """Refuses anything but the promised PNG, so that the decoder allocates no more than that."""
    colour = _RGBA if picture.masked else _RGB
    if not data.startswith(_START + struct.pack(">IIBB", picture.width, picture.height, 8, colour)):
        size = f"{picture.width}x{picture.height}"
        raise corrupt(f"{picture.name} is not the {size} PNG that the manifest describes")


def decode(data: bytes, picture: Picture) -> View:
    check_header(data, picture)
    try:
        pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        pixels = None
    if pixels is None or pixels.shape != picture.shape:
        raise corrupt(f"{picture.name} cannot be decoded")
    mask = read_only(pixels[..., 3].copy()) if picture.masked else None
    return View(read_only(np.ascontiguousarray(pixels[..., :3])), picture.box, picture.zoom, mask)
