"""Unpacks what rosbag2 and zstd_image_transport compress, up to a limit on its size."""

import struct
import zlib
from types import SimpleNamespace

from tracker_core import InvalidInput, TrackerError
from tracker_media import extras
from tracker_media.messages.layout import MAX_PIXELS, check_size
from tracker_media.messages.raw import UnknownEncoding

ZSTD = b"\x28\xb5\x2f\xfd"  # how a frame starts
MAX_BYTES = 9 * MAX_PIXELS  # four channels of 16 bits, and room for padding
MAX_PLANES = 3  # nv24's data is this many times step * height
# Height, width, is_bigendian, step, and the length of the encoding's name, which follows.
TRANSPORT_HEADER = struct.Struct("<IIBII")
MAX_NAME = 64  # bytes


def unpack(data: bytes, limit: int = MAX_BYTES) -> bytes:
    """The content of a zstd frame, or of a gzip or zlib stream. A cut one gives less."""
    content = _unzstd(data, limit) if data.startswith(ZSTD) else _inflate(data, limit)
    if len(content) > limit:
        raise InvalidInput(f"the data unpacks to more than {limit:,} bytes")
    return content


def transported_image(data: bytes) -> SimpleNamespace:
    """The Image in a CompressedImage of the format `zstd`, whose earlier releases used gzip."""
    if len(data) <= TRANSPORT_HEADER.size:
        raise InvalidInput(f"the data is too short: {len(data)} bytes")
    height, width, is_bigendian, step, length = TRANSPORT_HEADER.unpack_from(data)
    check_size(width, height)
    if length > MAX_NAME:
        raise InvalidInput("the data's header is damaged")
    start = TRANSPORT_HEADER.size + length
    return SimpleNamespace(
        height=height,
        width=width,
        is_bigendian=is_bigendian,
        step=step,
        encoding=data[TRANSPORT_HEADER.size : start].decode(errors="replace"),
        data=unpack(data[start:], min(MAX_PLANES * step * (height + 1), MAX_BYTES)),
    )


def _unzstd(data: bytes, limit: int) -> bytes:
    try:
        zstandard = extras.require("zstandard", "bags")
    except TrackerError as error:
        raise UnknownEncoding(str(error)) from error
    pieces, size = [], 0
    try:
        for piece in zstandard.ZstdDecompressor().read_to_iter(data):
            pieces.append(piece)
            if (size := size + len(piece)) > limit:
                break
    except zstandard.ZstdError as error:
        raise InvalidInput(f"the data is damaged: {error}") from None
    return b"".join(pieces)


def _inflate(data: bytes, limit: int) -> bytes:
    try:
        # The 32 lets zlib tell gzip's header from its own.
        return zlib.decompressobj(zlib.MAX_WBITS + 32).decompress(data, limit + 1)
    except zlib.error as error:
        raise InvalidInput(f"the data is damaged: {error}") from None
