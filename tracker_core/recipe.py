"""Resolves a preset, plugin names and options into what one target is made of."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tracker_core import options, settings
from tracker_core.errors import PluginError, one_line
from tracker_core.registry import Catalog, check_plugin
from tracker_core.settings import Settings

DEFAULT_PRESET = "default"

PluginChoice = str | type | None


@dataclass(frozen=True)
class Choice:
    """What a user asked for. Each plugin overrides the preset's."""

    preset: str | None = None
    detector: PluginChoice = None
    motion: PluginChoice = None
    options: Mapping[str, object] = dataclasses.field(default_factory=dict)

    def overridden_by(self, other: Choice) -> Choice:
        """One target's choice, on top of its tracker's. A new preset brings its own plugins."""
        base = self if other.preset is None else Choice(other.preset)
        return Choice(
            base.preset,
            base.detector if other.detector is None else other.detector,
            base.motion if other.motion is None else other.motion,
            {**self.options, **other.options},
        )


@dataclass(frozen=True)
class Part:
    """A plugin class with its options."""

    kind: str
    name: str
    plugin: type
    options: Any

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r}"

    def make(self, *arguments: object) -> Any:
        try:
            return self.plugin(*arguments, self.options)
        except Exception as error:
            raise PluginError(f"{self} failed to start: {one_line(error)}") from error


@dataclass(frozen=True)
class Recipe:
    detector: Part
    motion: Part
    settings: Settings


def resolve(choice: Choice, catalog: Catalog) -> Recipe:
    preset = catalog.preset(DEFAULT_PRESET if choice.preset is None else choice.preset)
    values = {**options.flattened(preset.options), **choice.options}

    def part(kind: str, chosen: PluginChoice, usual: str) -> Part:
        if isinstance(chosen, type):
            name, plugin = chosen.__name__.lower(), chosen
            check_plugin(kind, name, plugin)
        else:
            name = usual if chosen is None else chosen
            plugin = catalog.plugin(kind, name)
        return Part(kind, name, plugin, options.build(options.options_of(plugin), name, values))

    detector = part("detector", choice.detector, preset.detector)
    motion = part("motion", choice.motion, preset.motion)
    chosen = {each.name: type(each.options) for each in (detector, motion)}
    options.check(values, catalog.sections | chosen)
    return Recipe(detector, motion, options.build(Settings, settings.SECTION, values))
