"""Decodes sensor_msgs/Image."""

from typing import Any

import cv2
import numpy as np

from tracker_core import InvalidInput
from tracker_media.messages import yuv
from tracker_media.messages.layout import bytes_of, check_size, samples_of
from tracker_media.pixels import Image

# ROS names a mosaic by its first two rows; OpenCV by the second row, from its second pixel.
MOSAICS = {
    f"bayer_{pattern}{bits}": conversion
    for pattern, conversion in [
        ("rggb", cv2.COLOR_BayerBG2BGR),
        ("bggr", cv2.COLOR_BayerRG2BGR),
        ("gbrg", cv2.COLOR_BayerGR2BGR),
        ("grbg", cv2.COLOR_BayerGB2BGR),
    ]
    for bits in (8, 16)
}
MIN_MOSAIC_SIDE = 3  # px; OpenCV gives black for less

# Each encoding's sample type and number of channels.
SAMPLES = {
    **dict.fromkeys(["mono8", "8UC1"], ("u1", 1)),
    **dict.fromkeys(["bgr8", "rgb8", "8UC3"], ("u1", 3)),
    **dict.fromkeys(["bgra8", "rgba8", "8UC4"], ("u1", 4)),
    **dict.fromkeys(["mono16", "16UC1"], ("u2", 1)),
    **dict.fromkeys(["bgr16", "rgb16", "16UC3"], ("u2", 3)),
    **dict.fromkeys(["bgra16", "rgba16", "16UC4"], ("u2", 4)),
    **{name: ("u1" if name.endswith("8") else "u2", 1) for name in MOSAICS},
    "32FC1": ("f4", 1),
}


class UnknownEncoding(InvalidInput):
    """The message may be sound, but keepsight has no decoder for its encoding."""


def decode_raw(message: Any) -> Image:
    """Grey, BGR or BGRA of 8 or 16 bits, or one channel of float32."""
    encoding, data = message.encoding, bytes_of(message)
    width, height, step = int(message.width), int(message.height), int(message.step)
    check_size(width, height)
    if encoding in yuv.PACKED:
        return yuv.packed_to_bgr(data, encoding, width, height, step)
    if encoding in yuv.PLANAR:
        return yuv.planar_to_bgr(data, encoding, width, height, step)
    if encoding not in SAMPLES:
        raise UnknownEncoding(f"the image's encoding {encoding!r} is not one that keepsight reads")

    sample, channels = SAMPLES[encoding]
    stored = np.dtype((">" if message.is_bigendian else "<") + sample)
    pixels = samples_of(data, (height, width, channels), stored, step)
    if channels == 1:
        pixels = pixels[..., 0]
    # OpenCV reads only native samples at aligned addresses, which an odd step breaks.
    if not (stored.isnative and pixels.flags.aligned):
        pixels = pixels.astype(sample, order="C")
    return to_bgr_order(pixels, encoding)


def to_bgr_order(pixels: Image, encoding: str) -> Image:
    """`pixels` with RGB swapped or a mosaic filled in, as `encoding` asks; else as they are."""
    if encoding.startswith("rgb") and pixels.ndim == 3:
        if pixels.shape[1] == 1:  # OpenCV 4.5.4 fails an assertion on a single column
            return pixels[..., [2, 1, 0, 3][: pixels.shape[2]]]
        # A reversed view would cost nothing here, and far more in whatever copies it next.
        swap = cv2.COLOR_RGB2BGR if pixels.shape[2] == 3 else cv2.COLOR_RGBA2BGRA
        return cv2.cvtColor(pixels, swap)
    if encoding in MOSAICS and pixels.ndim == 2 and pixels.dtype.kind == "u":
        height, width = pixels.shape
        if min(width, height) < MIN_MOSAIC_SIDE:
            raise InvalidInput(f"a Bayer image of {width}x{height} is too small to hold colour")
        return cv2.cvtColor(pixels, MOSAICS[encoding])
    return pixels
