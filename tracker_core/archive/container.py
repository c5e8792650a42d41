"""Reads and writes the zip that holds the manifest and the pictures."""

import io
import math
import os
import stat
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from tracker_core.archive import manifest, pictures
from tracker_core.archive.atomic import replacing
from tracker_core.archive.contents import SavedMemory
from tracker_core.archive.errors import MemoryFileError, Refusal, check_limit, corrupt, foreign
from tracker_core.types.errors import InvalidInput, one_line

MANIFEST = "keepsight.json"
MAX_FILE_BYTES = 5 * 2**30  # holds the most pixels allowed, even as noise
MAX_PNG_BYTES = 2 * 2**20  # the largest view, as noise with a mask, takes 1.6 MB
MAX_INDEX_BYTES = 8 * 2**20  # of the zip's directory; the most views allowed take 6 MB

_ZIP_START, _FIRST_NAME_AT = b"PK\x03\x04", 30
# What zipfile raises on damaged bytes. RuntimeError covers encryption and unknown features.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    OverflowError,
    RuntimeError,
    ValueError,
)


def read(path: str | os.PathLike[str]) -> SavedMemory:
    """The memory in a file, with every field checked. Raises `MemoryFileError` with the cause."""
    path = _checked_path(path)
    with _explained(f"cannot load {path}"), _opened(path) as archive:
        return _filled(_manifest(archive), archive)


def write(path: str | os.PathLike[str], memory: SavedMemory) -> None:
    """Saves in one step, or raises `MemoryFileError` and leaves what is at `path` as it was."""
    path = _checked_path(path)
    with _explained(f"cannot save {path}"):
        text = manifest.encode(memory)
        listed = manifest.decode(text)  # the reader's own checks, so that it will load
        with _explained(f"will not overwrite {path}"):
            _check_replaceable(path)
        with replacing(path) as file:
            _pack(file, text, listed, memory)


def to_bytes(memory: SavedMemory) -> bytes:
    """What `write` would put in a file."""
    file, text = io.BytesIO(), manifest.encode(memory)
    _pack(file, text, manifest.decode(text), memory)
    return file.getvalue()


def from_bytes(data: bytes, max_pixel_bytes: int) -> SavedMemory:
    """As `read`, but it raises `Refusal`. The limit is checked before any picture is decoded."""
    with _unzipped(_ZipStream(io.BytesIO(data))) as archive:  # type: ignore[arg-type]
        listed = _manifest(archive)
        decoded = sum(math.prod(picture.shape) for picture in listed.pictures())
        check_limit("bytes of pixels", decoded, max_pixel_bytes)
        return _filled(listed, archive)


def _pack(file: IO[bytes], text: bytes, listed: manifest.Manifest, memory: SavedMemory) -> None:
    views = (view for target in memory.targets for view in (*target.views, *target.distractors))
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_header(MANIFEST), text)
        for picture, view in zip(listed.pictures(), views, strict=True):
            archive.writestr(_header(picture.name), pictures.encode(view))


def _filled(listed: manifest.Manifest, archive: zipfile.ZipFile) -> SavedMemory:
    return listed.filled(
        lambda picture: pictures.decode(_member(archive, picture.name, MAX_PNG_BYTES), picture)
    )


def _checked_path(path: object) -> Path:
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or not name or "\0" in name:
        raise InvalidInput(f"a memory file needs a path, not {path!r}")
    return Path(name)


@contextmanager
def _explained(failure: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise MemoryFileError(f"{failure}: {refusal}") from None
    except FileNotFoundError as error:
        raise MemoryFileError(f"{failure}: the file or its folder does not exist") from error
    except OSError as error:
        raise MemoryFileError(f"{failure}: {(error.strerror or str(error)).lower()}") from error
    except MemoryError as error:
        raise MemoryFileError(f"{failure}: there is not enough free memory") from error


def _header(name: str) -> zipfile.ZipInfo:
    """Stored, and with no trace of the time or the system, so that equal memories are equal."""
    header = zipfile.ZipInfo(name, (1980, 1, 1, 0, 0, 0))
    header.create_system, header.external_attr = 3, (stat.S_IFREG | 0o644) << 16
    return header


def _check_replaceable(path: Path) -> None:
    """Makes all of `read`'s checks, checksums too, but leaves out the slow part: decoding."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return
    if stat.S_ISREG(status.st_mode) and status.st_size == 0:
        return
    with _opened(path) as archive:
        for picture in _manifest(archive).pictures():
            pictures.check_header(_member(archive, picture.name, MAX_PNG_BYTES), picture)


class _ZipStream(io.BufferedReader):
    """Bounds the zip's directory, which `zipfile` reads in one call and parses to its end."""

    indexing = True

    def read(self, size: int | None = -1, /) -> bytes:
        if self.indexing:
            check_limit("bytes of zip directory", size or 0, MAX_INDEX_BYTES)
        return super().read(size)


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):  # before opening it, which a pipe would block
        raise Refusal("it is a folder" if path.is_dir() else "it is not a regular file")
    if status.st_size == 0:
        raise Refusal("it is empty")
    check_limit("bytes", status.st_size, MAX_FILE_BYTES)
    with _unzipped(_ZipStream(io.FileIO(path))) as archive:
        yield archive


@contextmanager
def _unzipped(stream: _ZipStream) -> Iterator[zipfile.ZipFile]:
    with stream:
        start = stream.read(_FIRST_NAME_AT + len(MANIFEST))
        if not _ZIP_START.startswith(start[: len(_ZIP_START)]):
            raise foreign()
        # A zip's directory is at its end, so only the first name tells whose a cut one was.
        ours = MANIFEST.encode().startswith(start[_FIRST_NAME_AT:])
        try:
            archive = zipfile.ZipFile(stream)
        except _DAMAGE:
            raise Refusal("it is truncated or corrupt") if ours else foreign() from None
        stream.indexing = False
        with archive:
            if not ours and MANIFEST not in archive.namelist():
                raise foreign()
            yield archive


def _manifest(archive: zipfile.ZipFile) -> manifest.Manifest:
    return manifest.decode(_member(archive, MANIFEST, manifest.MAX_BYTES))


def _member(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    try:
        header = archive.getinfo(name)
    except KeyError:
        raise corrupt(f"{name} is missing") from None
    check_limit(f"bytes in {name}", max(header.file_size, header.compress_size), limit)
    # zipfile bounds what it unpacks in one step for these methods only.
    if header.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise corrupt(f"{name} is neither stored nor deflated")
    try:
        with archive.open(header) as member:
            return member.read(header.file_size + 1)  # past the end, where the checksum is checked
    except _DAMAGE as error:
        raise corrupt(f"{name} cannot be unpacked ({one_line(error)[:100]})") from None
