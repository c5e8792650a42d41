"""What a recording needs besides its tracks, for another run to go on with it."""

from typing import NamedTuple


class Pending(NamedTuple):
    """A target whose tracks after `frame` are out of date since an edit on the frame `origin`."""

    id: int
    origin: int
    frame: int
    memory: bytes


class Progress(NamedTuple):
    pending: list[Pending]
    names: dict[str, int]
    """The targets' ids, by those in the `--boxes` file."""
    known: set[str]
    """A digest of each first view that its targets have ever had."""
