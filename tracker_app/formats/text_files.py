"""Reads a text file in whichever encoding an editor or a spreadsheet saved it."""

import codecs
from pathlib import Path
from typing import NamedTuple

from tracker_core import InvalidInput

MEBIBYTE = 2**20
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip file: save it as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook: save it as CSV",
    b"\x1f\x8b": "compressed: unpack it first",
    b"{\\rtf": "rich text: save it as plain text",
}
SAMPLE_BYTES = 4096  # enough to see UTF-16's zero bytes past a title in any script
USUAL_CODE_PAGE = "cp1252"
END_OF_FILE = "\x1a"  # which `copy a+b` appends on Windows


class Text(NamedTuple):
    """A file's characters."""

    content: str
    guessed: bool
    """It was no Unicode, and was read as Windows-1252: only its ASCII is certain."""


def read_text(path: Path, max_bytes: int, code_page: str | None = None) -> Text:
    """Decode UTF-8, UTF-16 or UTF-32; and anything else as `code_page`, or as Windows-1252."""
    if code_page is not None:
        _check_code_page(code_page)
    data = _read_bytes(path, max_bytes)
    for signature, kind in NOT_TEXT.items():
        if data.startswith(signature):
            raise InvalidInput(f"{path} is {kind}")

    guessed = False
    if encoding := _evident_encoding(data):
        content = _decoded(data, encoding, path)
    else:
        try:
            content = data.decode("utf-8")
        except UnicodeDecodeError:
            if code_page:
                content = _decoded(data, code_page, path)
            else:
                content, guessed = data.decode(USUAL_CODE_PAGE, errors="replace"), True
    if (zero := content.find("\0")) >= 0:
        line = content.count("\n", 0, zero) + 1
        raise InvalidInput(f"{path}, line {line}: this is not text: it holds a zero byte")
    # Files that were joined have a byte-order mark at each seam.
    return Text(content.replace("\ufeff", "").removesuffix(END_OF_FILE), guessed)


def _check_code_page(name: str) -> None:
    try:
        b"0".decode(name, errors="ignore")
    except (LookupError, ValueError):
        examples = "cp1250, cp1251, cp932 or gbk"
        raise InvalidInput(f"unknown encoding {name!r}: give one such as {examples}") from None


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    if not path.exists():
        raise InvalidInput(f"{path} does not exist")
    if path.is_dir():
        raise InvalidInput(f"{path} is a folder, not a file")
    if path.stat().st_size <= max_bytes:
        # A pipe has no size to look at, and one read up to the limit would allocate all of it.
        data = bytearray()
        with path.open("rb") as file:
            while len(data) <= max_bytes and (piece := file.read(MEBIBYTE)):
                data += piece
        if len(data) <= max_bytes:
            return bytes(data)
    raise InvalidInput(f"{path} is larger than the limit of {max_bytes / MEBIBYTE:g} MiB")


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits and separators are ASCII, which in UTF-16 leaves every other byte zero.
    sample = data[:SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) / 4, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decoded(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise InvalidInput(f"{path}, line {line}: this is not {encoding.upper()} text") from None
