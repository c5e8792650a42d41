"""What a recording needs besides its tracks, for another run to go on with it."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple


class Pending(NamedTuple):
    """A target whose tracks beyond `frame` are out of date since an edit on the frame `origin`."""

    id: int
    origin: int
    frame: int
    memory: bytes
    backwards: bool = False


class Progress(NamedTuple):
    pending: list[Pending]
    names: dict[str, int]
    """The targets' ids, by those in the `--boxes` file."""
    known: set[str]
    """A digest of each first view that its targets have ever had."""
    expected: int = 0
    """The last frame of the footage, or one that is known to lie ahead."""


class Edit(NamedTuple):
    """A user's word about a target, as the timeline shows it."""

    number: int
    frame: int
    id: int
    kind: str
    other: int | None = None
    """The id that it was merged into, or that was split off it."""


class Act(NamedTuple):
    """One change to a tracker, in a form that can be stored and done again."""

    kind: str
    id: int = 0
    fields: Mapping[str, Any] = MappingProxyType({})
    data: bytes = b""
    """A photo as PNG, or a memory file."""
