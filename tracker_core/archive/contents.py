"""What a memory file holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tracker_core.imaging.views import View
from tracker_core.types.box import Box

OptionValue = bool | int | float | str


@dataclass(frozen=True)
class SavedChoice:
    """Plugins by name and options by dotted name, as they were asked for. `None` is the usual."""

    preset: str | None = None
    detector: str | None = None
    motion: str | None = None
    embedder: str | None = None
    spawner: str | None = None
    options: Mapping[str, OptionValue] = field(default_factory=dict)
    refiner: str | None = None


@dataclass(frozen=True)
class SavedTarget:
    id: int
    label: str | None
    choice: SavedChoice
    box: Box
    """The last estimate."""
    bounds: tuple[int, int] | None
    """Width and height of the frame that `box` is in; `None` for a photo never found."""
    spawned: bool
    """Whether the tracker started it, and not a user."""
    views: tuple[View, ...]
    """At least one."""
    distractors: tuple[View, ...]
    """Views of things that are known not to be the target."""
    rejected: int = 0
    """How many of the distractors, from the first, a user rejected."""
    given: int = field(default=1, compare=False)
    """How many of the views a user gave. The file does not hold this."""


@dataclass(frozen=True)
class SavedMemory:
    choice: SavedChoice
    next_id: int
    targets: tuple[SavedTarget, ...]
