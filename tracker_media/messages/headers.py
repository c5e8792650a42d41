"""The size that a JPEG, PNG or TIFF declares, read before a decoder allocates that much."""

import re
import struct

from tracker_core import InvalidInput

JPEG, PNG, TIFF = b"\xff\xd8", b"\x89PNG", (b"II*\0", b"MM\0*")  # how each starts

# As libjpeg does, pass over stray bytes, padding, and the markers that have no length.
JPEG_SEGMENT = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")
JPEG_END = b"\xff\xd9"
JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
TIFF_WIDTHS, TIFF_HEIGHTS = (256, 322), (257, 323)  # the tags of the picture, and of one tile
TIFF_INTEGERS = {3: "H", 4: "I"}


def declared_size(data: bytes) -> tuple[int, int]:
    """Width and height, or `InvalidInput` for anything but these three kinds of file."""
    try:
        if data.startswith(JPEG):
            return _jpeg_size(data)
        if data.startswith(PNG):
            return _png_size(data)
        if data.startswith(TIFF):
            return _tiff_size(data)
    except InvalidInput:
        raise
    except (struct.error, ValueError, KeyError):
        raise InvalidInput("the data's header is damaged or cut short") from None
    found = f"starts with {data[:8]!r}" if data else "is empty"
    raise InvalidInput(f"the data is not JPEG, PNG or TIFF: it {found}")


def _jpeg_size(data: bytes) -> tuple[int, int]:
    at = len(JPEG)
    while segment := JPEG_SEGMENT.search(data, at):
        at = segment.end()
        if data[at - 1] in JPEG_FRAMES:
            height, width = struct.unpack_from(">3xHH", data, at)
            # OpenCV 4 would return such a file with its missing rows unwritten.
            if data.rfind(JPEG_END, at) < 0:
                raise InvalidInput("the JPEG is cut short: it has no end marker")
            return width, height
        at += struct.unpack_from(">H", data, at)[0]
    raise ValueError("no frame header")


def _png_size(data: bytes) -> tuple[int, int]:
    chunk, width, height = struct.unpack_from(">12x4sII", data)
    if chunk != b"IHDR":
        raise ValueError("no image header")
    return width, height


def _tiff_size(data: bytes) -> tuple[int, int]:
    order = "<" if data.startswith(b"II") else ">"
    (start,) = struct.unpack_from(f"{order}I", data, 4)
    (count,) = struct.unpack_from(f"{order}H", data, start)
    widths: list[int] = []
    heights: list[int] = []
    for at in range(start + 2, start + 2 + 12 * count, 12):
        tag, kind = struct.unpack_from(f"{order}HH", data, at)
        if tag in TIFF_WIDTHS + TIFF_HEIGHTS:
            (value,) = struct.unpack_from(order + TIFF_INTEGERS[kind], data, at + 8)
            (widths if tag in TIFF_WIDTHS else heights).append(value)
    return max(widths), max(heights)
