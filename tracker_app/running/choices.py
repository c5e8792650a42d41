"""Turns the text of command-line arguments into a choice of tracker."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from tracker_core import Tracker
    from tracker_core.host import Choice

MOVING = "background"  # the spawner that --moving stands for
FINDING, FIND_LABELS = "objects", "objects.labels"  # and that --find does, with its option


@dataclass(frozen=True)
class TrackerChoices:
    """The tracker that the user asked for. `None` leaves a choice to the library."""

    preset: str | None = None
    detector: str | None = None
    motion: str | None = None
    embedder: str | None = None
    options: Mapping[str, object] = field(default_factory=dict)
    threads: int | None = None
    spawner: str | None = None
    refiner: str | None = None
    config: Path | None = field(default=None, compare=False)
    """The file that some of these came from."""

    @property
    def name(self) -> str:
        """A short name, for titles and legends."""
        names = self.preset, self.detector, self.motion, self.embedder, self.spawner, self.refiner
        return " + ".join(filter(None, names)) or "default"

    def overridden_by(self, other: "TrackerChoices") -> "TrackerChoices":
        """`other` on top of these. As over a memory file, a preset brings its own plugins."""
        base = self if other.preset is None else replace(self, detector=None, motion=None)
        merged = replace(base, **other._given())
        return replace(merged, options={**self.options, **other.options})

    def build(self, live: bool = False) -> "Tracker":
        """A new tracker. Raises `InvalidInput` for an unknown plugin or a bad option."""
        from tracker_core import Tracker

        return Tracker(**self._given(), live=live)

    def load(self, memory: Path, live: bool = False) -> "Tracker":
        """The tracker in a memory file, with these choices over its saved ones."""
        from tracker_core import Tracker

        return Tracker.load(memory, **self._given(), live=live)

    def spawns(self, memory: Path | None = None) -> bool:
        """Whether the tracker, new or from this memory file, starts targets by itself."""
        from tracker_core.host import spawns

        return spawns(self._over(memory))

    def check_outlines(self, memory: Path | None) -> None:
        """Raises `InvalidInput` unless that tracker takes points and snaps boxes."""
        from tracker_core.host import check_outlines

        check_outlines(self._over(memory))

    def preset_with(self, memory: Path | None) -> str | None:
        """The preset of the tracker, new or from this memory file."""
        return self._over(memory).preset

    def options_with(self, memory: Path | None) -> Mapping[str, object]:
        """The options that are set, here or in this memory file."""
        return self._over(memory).options

    def _over(self, memory: Path | None) -> "Choice":
        from tracker_core.host import Choice, saved_choice

        plugins = self.detector, self.motion, self.embedder, self.spawner
        choice = Choice(self.preset, *plugins, self.options, self.refiner)
        return saved_choice(memory, choice) if memory else choice

    def _given(self) -> dict[str, Any]:
        given = {name: value for name, value in vars(self).items() if value is not None}
        given.pop("config", None)
        return given


def parse_spawner(name: str | None, moving: bool, find: str | None = None) -> str | None:
    """The spawner that `--spawner`, `--moving` or `--find` names."""
    if find is not None and not find.strip(", "):
        raise typer.BadParameter("name a class, such as person", param_hint="--find")
    for flag, given, meant in (("--moving", moving, MOVING), ("--find", find, FINDING)):
        if given and name not in (None, meant):
            problem = f"it stands for --spawner {meant}, so it cannot go with --spawner {name}"
            raise typer.BadParameter(problem, param_hint=flag)
        name = meant if given else name
    return name


def parse_options(settings: list[str] | None) -> dict[str, str]:
    """Read each "NAME=VALUE". The last value given for a name wins."""
    options = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals):
            problem = f"{setting!r} is not NAME=VALUE; `keepsight plugins` lists the names"
            raise typer.BadParameter(problem, param_hint="--option")
        options[name] = value
    return options
