"""Tells from a video file's structure whether its end is missing.

Frame counts and durations cannot tell: whole files overstate them, through edit lists, longer
sound tracks and variable rates. The byte lengths that a container declares are exact.
"""

import os
import struct
from pathlib import Path
from typing import BinaryIO

MP4_STARTS = (b"ftyp", b"moov", b"mdat", b"wide", b"free")
MP4_MEDIA = (b"mdat", b"moof", b"moov")  # phones append other things, of any form
MATROSKA = b"\x1a\x45\xdf\xa3"
MATROSKA_SEGMENT = 0x18538067
TS_SYNC, TS_PACKET = b"G", 188  # the first byte of every packet, and its length
PS_PREFIX, PS_PACK, PS_END = b"\0\0\1", 0xBA, 0xB9


def is_cut_short(path: Path) -> bool:
    """Whether an MP4, MOV, AVI, Matroska, WebM, FLV or MPEG file ends inside one of its parts."""
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        start = file.read(4 * TS_PACKET)
        if start[4:8] in MP4_STARTS:
            return _mp4_end(file, size) > size
        if start.startswith(b"RIFF"):
            return _riff_end(file) > size
        if start.startswith(MATROSKA):
            return _matroska_end(file, size) > size
        if start.startswith(PS_PREFIX + bytes([PS_PACK])):
            return _program_stream_end(file) > size
        if start.startswith(b"FLV"):
            return _flv_end(file, size) > size
        return start[::TS_PACKET] == TS_SYNC * 4 and size % TS_PACKET != 0


def _read(file: BinaryIO, at: int, count: int) -> bytes:
    file.seek(at)
    return file.read(count).ljust(count, b"\0")


def _mp4_end(file: BinaryIO, size: int) -> int:
    at = end = 0
    while at < size:
        length, kind, long_length = struct.unpack(">I4sQ", _read(file, at, 16))
        length = long_length if length == 1 else length
        if length < 8:  # 0 means "to the end of the file"
            break
        at += length
        end = at if kind in MP4_MEDIA else end
    return end


def _riff_end(file: BinaryIO) -> int:
    at = 0
    while (header := _read(file, at + at % 2, 8)).startswith(b"RIFF"):
        at += at % 2 + 8 + int.from_bytes(header[4:], "little")
    return at


def _flv_end(file: BinaryIO, size: int) -> int:
    at = 13  # past the header; each tag has 11 bytes before its data, and 4 after
    while at < size:
        at += 15 + int.from_bytes(_read(file, at + 1, 3), "big")
    return at


def _matroska_end(file: BinaryIO, size: int) -> int:
    at = 0
    while at < size:
        header = _read(file, at, 12)
        id_bytes = 9 - header[0].bit_length()
        length_bytes = 9 - header[id_bytes].bit_length()
        if id_bytes > 4 or length_bytes > 8:
            break
        unknown = (1 << 7 * length_bytes) - 1
        length = int.from_bytes(header[id_bytes : id_bytes + length_bytes], "big") & unknown
        at += id_bytes + length_bytes
        if length != unknown:  # a live recorder leaves lengths open, so look at the parts inside
            at += length
            if int.from_bytes(header[:id_bytes], "big") == MATROSKA_SEGMENT:
                break
    return at


def _program_stream_end(file: BinaryIO) -> int:
    at = 0
    while (header := _read(file, at, 14)).startswith(PS_PREFIX) and header[3] > PS_END:
        if header[3] != PS_PACK:
            at += 6 + int.from_bytes(header[4:6], "big")
        else:
            at += 14 + (header[13] & 7) if header[4] >> 6 == 1 else 12  # MPEG-2, or MPEG-1
    file.seek(at)
    rest = file.read(4)
    return at + 4 if rest and PS_PREFIX.startswith(rest) else at  # cut inside a start code
