"""The messages between trackers: a line of JSON, and after it a memory file of one target.

docs/cameras.md gives the format.
"""

import json
from typing import NamedTuple

from tracker_core import archive
from tracker_core.archive import SavedChoice, SavedMemory, SavedTarget
from tracker_core.archive.errors import Refusal, check_limit
from tracker_core.archive.fields import Field
from tracker_core.types.errors import InvalidInput

VERSION = 1
MAX_BYTES = 8 * 2**20  # a full target takes under 2 MB
MAX_HEADER_BYTES = 2**18
MAX_PIXEL_BYTES = 16 * 2**20  # decoded
MAX_TARGETS = 256  # that are shared
MAX_REMOVALS = 1000  # that are remembered
MAX_ID = 2**30  # a marker's id has 31 bits, and later ids must still fit
LATEST = 1e12  # s of wall-clock time
MAX_NAME = 64  # characters of a sender or a digest


class Key(NamedTuple):
    """Names a target on every tracker. The digest is of its first view, which never changes."""

    id: int
    digest: str


class Heartbeat(NamedTuple):
    """What a tracker has. It is sent again and again, so no message has to arrive."""

    sender: str
    held: tuple[Key, ...]
    visible: tuple[Key, ...]
    removed: tuple[Key, ...]
    born: tuple[float, ...] = ()
    """When each removed target was added. A sender may leave it out."""


class TargetMessage(NamedTuple):
    sender: str
    born: float
    """The wall-clock time at which it was added. It settles who keeps a contested id."""
    target: SavedTarget
    renamed: int = 0


def encode(message: Heartbeat | TargetMessage) -> bytes:
    if isinstance(message, Heartbeat):
        fields, body = message._asdict(), b""
    else:
        fields = {"sender": message.sender, "born": message.born, "renamed": message.renamed}
        body = archive.to_bytes(
            SavedMemory(SavedChoice(), message.target.id + 1, (message.target,))
        )
    return json.dumps({"version": VERSION, **fields}).encode() + b"\n" + body


def decode(data: bytes) -> Heartbeat | TargetMessage:
    """Raises `InvalidInput`, with the cause, for anything but a whole and valid message."""
    try:
        check_limit("bytes", len(data), MAX_BYTES)
        line, _, body = data.partition(b"\n")
        if not line.startswith(b"{"):
            raise Refusal("it is not from a keepsight tracker")
        check_limit("bytes of header", len(line), MAX_HEADER_BYTES)
        header = Field.parse(line)
        header["version"].whole(VERSION, VERSION)
        sender = _name(header["sender"])
        if body:
            born, renamed = header["born"].number(0, LATEST), header["renamed"].whole(0, MAX_ID)
            return TargetMessage(sender, born, _target(body), renamed)
        held, visible = (_keys(header[name], MAX_TARGETS) for name in ("held", "visible"))
        removed = _keys(header["removed"], MAX_REMOVALS)
        if "born" not in header.members():
            return Heartbeat(sender, held, visible, removed, (LATEST,) * len(removed))
        times = header["born"].items(len(removed), len(removed))
        return Heartbeat(sender, held, visible, removed, tuple(t.number(0, LATEST) for t in times))
    except Refusal as refusal:
        raise InvalidInput(f"a shared message is refused: {refusal}") from None


def _target(body: bytes) -> SavedTarget:
    targets = archive.from_bytes(body, MAX_PIXEL_BYTES).targets
    if len(targets) != 1 or targets[0].spawned or targets[0].id > MAX_ID:
        raise Refusal(f"it must hold one added target, with an id up to {MAX_ID}")
    return targets[0]


def _keys(field: Field, most: int) -> tuple[Key, ...]:
    pairs = (item.items(2, 2) for item in field.items(0, most))
    return tuple(Key(id.whole(1, MAX_ID), _name(digest)) for id, digest in pairs)


def _name(field: Field) -> str:
    text = field.text()
    if not text or len(text) > MAX_NAME:
        raise field.wrong(f"text of 1 to {MAX_NAME} characters")
    return text
