"""Decodes sensor_msgs/CompressedImage, as image_transport's plugins and camera drivers write it.

The format is a bare codec (`jpg`), `ENCODING; CODEC compressed [STORED ENCODING]`,
`ENCODING; compressedDepth [CODEC]`, or `zstd`.
"""

import struct
from typing import Any

import cv2
import numpy as np

from tracker_core import InvalidInput
from tracker_media.messages.headers import PNG, declared_size
from tracker_media.messages.layout import bytes_of, check_size
from tracker_media.messages.raw import decode_raw, to_bgr_order
from tracker_media.messages.rvl import decode_rvl
from tracker_media.messages.zstd import transported_image
from tracker_media.pixels import Image

DEPTH_HEADER = struct.Struct("<4xff")  # an unused enum, then the quantisation's scale and offset


def decode_compressed(message: Any) -> Image:
    """Grey, BGR or BGRA of 8 or 16 bits, or one channel of float32."""
    data = bytes_of(message).tobytes()
    encoding, _, transport = message.format.partition(";")
    encoding, words = encoding.strip(), transport.split()
    try:
        if encoding == "zstd":
            return decode_raw(transported_image(data))
        if "compressedDepth" in words:
            return _depth(data, encoding, rvl="rvl" in words)
        return to_bgr_order(_picture(data), _stored_encoding(encoding, words))
    except InvalidInput as error:
        raise type(error)(f"cannot decode {message.format!r}: {error}") from None


def _stored_encoding(encoding: str, words: list[str]) -> str:
    """What the publisher handed to the codec, and so what comes back out of it."""
    if not words:
        return "bgr"
    if "compressed" in words[:-1]:
        return words[words.index("compressed") + 1]
    # Where the format does not say "bgr", image_transport's subscriber takes colour for RGB.
    # Its publisher converts nothing for TIFF, nor a mosaic for any codec.
    return "rgb" if encoding.startswith("bgr") and "tiff" not in words else encoding


def _picture(data: bytes) -> Image:
    check_size(*declared_size(data))
    try:
        pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        pixels = None
    if pixels is None:
        raise InvalidInput("the data is damaged or cut short")
    channels = pixels.shape[2] if pixels.ndim == 3 else 1
    picture = pixels.dtype in (np.uint8, np.uint16) and channels in (1, 3, 4)
    depth = pixels.dtype == np.float32 and channels == 1
    if not (picture or depth):
        raise InvalidInput(f"{channels} channels of {pixels.dtype} are neither picture nor depth")
    return pixels


def _depth(data: bytes, encoding: str, *, rvl: bool) -> Image:
    if len(data) <= DEPTH_HEADER.size:
        raise InvalidInput(f"the data is too short: {len(data)} bytes")
    quantised = encoding == "32FC1"
    # Millimetres need nothing from the header, and some publishers leave it out.
    body = data if data.startswith(PNG) and not quantised else data[DEPTH_HEADER.size :]
    values = decode_rvl(body) if rvl else _picture(body)
    if values.dtype != np.uint16 or values.ndim != 2:
        raise InvalidInput("the data is not one channel of 16 bits")
    if not quantised:
        return values
    scale, offset = DEPTH_HEADER.unpack_from(data)
    if not (0 < scale < np.inf and np.isfinite(offset)):
        raise InvalidInput(f"the depth's quantisation is damaged: scale {scale}, offset {offset}")
    with np.errstate(divide="ignore", over="ignore"):
        metres = np.float32(scale) / (values.astype(np.float32) - np.float32(offset))
    metres[values == 0] = np.nan
    return metres
