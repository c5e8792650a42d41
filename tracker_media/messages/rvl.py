"""Decodes RVL depth (Wilson, "Fast Lossless Depth Image Compression", 2017).

After the width and height comes a stream of numbers: a count of empty pixels, a count of measured
ones, the change from one measured pixel to the next for each of those, and so on again.
"""

import struct

import numpy as np

from tracker_core import InvalidInput
from tracker_media.messages.layout import check_size
from tracker_media.pixels import Image

SIZE = struct.Struct("<II")
MAX_DIGITS = 9  # of 3 bits each; enough to count the pixels of the largest image


def decode_rvl(data: bytes) -> Image:
    """One channel of uint16."""
    if len(data) < SIZE.size + 4:
        raise InvalidInput(f"the RVL data is too short: {len(data)} bytes")
    width, height = SIZE.unpack_from(data)
    check_size(width, height)
    numbers = _numbers(data[SIZE.size :])

    runs: list[int] = []
    is_change = np.ones(numbers.size, bool)
    at, left = 0, width * height
    while left > 0 and at + 2 <= numbers.size:
        empty, measured = numbers[at : at + 2].tolist()
        runs += empty, measured
        is_change[at : at + 2] = False
        at += 2 + measured
        left -= empty + measured
    if left or at > numbers.size:
        raise InvalidInput("the RVL data is damaged or cut short")

    changes = numbers[:at][is_change[:at]]
    depth = np.zeros(width * height, np.uint16)
    is_measured = np.repeat(np.arange(len(runs)) % 2 == 1, runs)
    depth[is_measured] = np.cumsum((changes >> 1) ^ -(changes & 1))  # the low bit is the sign
    return depth.reshape(height, width)


def _numbers(data: bytes) -> Image:
    """Each nibble holds an octal digit, lowest first, and a top bit that says that more follow."""
    # Nibbles fill each little-endian word from its top.
    octets = np.frombuffer(data, "<u4", len(data) // 4).byteswap().view(np.uint8)
    nibbles = np.stack([octets >> 4, octets & 15], axis=1).ravel()
    ends = np.flatnonzero(nibbles < 8)
    digits = np.diff(ends, prepend=-1)
    if digits.max(initial=0) > MAX_DIGITS:
        raise InvalidInput("the RVL data is damaged")
    numbers = nibbles[ends].astype(np.int32)
    for back in range(1, digits.max(initial=0)):
        longer = np.flatnonzero(digits > back)
        numbers[longer] = numbers[longer] << 3 | nibbles[ends[longer] - back] & 7
    return numbers
