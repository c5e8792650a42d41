"""Resolves a preset, plugin names and options into what one target is made of."""

from __future__ import annotations

import dataclasses
import logging
from collections.abc import Mapping
from dataclasses import dataclass

from tracker_core.parameters import Parameters
from tracker_core.plugin_host import options, settings
from tracker_core.plugin_host.contracts import Preset
from tracker_core.plugin_host.instances import Instances, starting
from tracker_core.plugin_host.part import Part
from tracker_core.plugin_host.registry import check_plugin, installed
from tracker_core.plugin_host.settings import Settings
from tracker_core.plugin_host.shared_embedder import SharedEmbedder

log = logging.getLogger(__name__)

DEFAULT_PRESET = "default"

PluginChoice = str | type | None


@dataclass(frozen=True)
class Choice:
    """What a user asked for. Each plugin overrides the preset's."""

    preset: str | None = None
    detector: PluginChoice = None
    motion: PluginChoice = None
    embedder: PluginChoice = None
    spawner: PluginChoice = None
    options: Mapping[str, object] = dataclasses.field(default_factory=dict)
    refiner: PluginChoice = None

    def overridden_by(self, other: Choice) -> Choice:
        """One target's choice, on top of its tracker's. A new preset brings its own plugins."""
        base = self if other.preset is None else Choice(other.preset)
        return Choice(
            base.preset,
            base.detector if other.detector is None else other.detector,
            base.motion if other.motion is None else other.motion,
            self.embedder if other.embedder is None else other.embedder,
            self.spawner if other.spawner is None else other.spawner,
            {**self.options, **other.options},
            self.refiner if other.refiner is None else other.refiner,
        )


@dataclass(frozen=True)
class Recipe:
    choice: Choice
    """What the target chose, on top of its tracker's choice."""
    detector: Part
    motion: Part
    embedder: Part
    stand_in: Part | None
    """Looks in place of a detector that cannot look without learning."""
    settings: Settings
    parameters: Parameters
    reference: Part
    """The default preset's embedder, whose cosines the engine's thresholds are stated in."""
    instances: Instances
    network: Part | None
    """A slow embedder, which runs in the background lane. `embedder` is then the default one."""
    refiner: Part | None

    def load_models(self) -> None:
        """So that no frame has to wait for one, and one that cannot be loaded fails now."""
        self.shared_network()
        if self.refiner and (load := getattr(self.refiner.plugin, "load", None)):
            with starting(self.refiner):
                load(self.refiner.options, self.instances.resources)

    def shared_embedder(self) -> SharedEmbedder:
        """The tracker's one instance of this embedder with these options."""
        return self._shared(self.embedder)

    def shared_network(self) -> SharedEmbedder | None:
        return self._shared(self.network) if self.network else None

    def _shared(self, part: Part) -> SharedEmbedder:
        def start() -> SharedEmbedder:
            other = None if part.plugin is self.reference.plugin else self._shared(self.reference)
            return SharedEmbedder(part, self.instances.start(part), other, self.parameters.scale)

        return self.instances.resources.get((SharedEmbedder, part.key), start)


def name_of(plugin: type) -> str:
    """What a class that was given directly goes by, in options and in saved memory."""
    return plugin.__name__.lower()


class Recipes:
    """One tracker's installed plugins, and the choice that its targets start from."""

    def __init__(self, choice: Choice, parameters: Parameters | None = None) -> None:
        self.catalog, self.choice = installed(), choice
        self.parameters, self.instances = parameters or Parameters(), Instances()
        self._warned: set[type] = set()
        self.usual = self._resolve(Choice())
        preset, values = self._preset(choice)
        cheaper = None if choice.detector else preset.spawned_detector
        own = {
            k: v
            for k, v in options.flattened(preset.spawned_options).items()
            if k not in choice.options
        }
        self.spawned = self.recipe(Choice(detector=cheaper, options=own))
        """For targets that detections start."""
        spawner = choice.spawner or preset.spawner
        self.spawner = self._part("spawner", spawner, "", values) if spawner else None

    def recipe(self, own: Choice) -> Recipe:
        """The recipe for a target that makes these choices of its own."""
        return self.usual if own == Choice() else self._resolve(own)

    def _resolve(self, own: Choice) -> Recipe:
        choice = self.choice.overridden_by(own)
        preset, values = self._preset(choice)
        parts = (
            self._part("detector", choice.detector, preset.detector, values),
            self._part("motion", choice.motion, preset.motion, values),
            self._part("embedder", choice.embedder, preset.embedder, values),
        )
        name = choice.refiner or preset.refiner
        refiner = self._part("refiner", name, "", values) if name else None
        # A class that the tracker was given keeps its options, even where a target swaps it out.
        given = [each for each in vars(self.choice).values() if isinstance(each, type)]
        sections = {name_of(plugin): options.options_of(plugin) for plugin in given}
        sections |= {part.name: type(part.options) for part in (*parts, refiner) if part}
        options.check(values, self.catalog.sections | sections)
        default, stand_in = self.catalog.preset(DEFAULT_PRESET), None
        if getattr(parts[0].plugin, "stateful", False):
            stand_in = self._part("detector", None, default.detector, values)
        reference = self._part("embedder", None, default.embedder, {})
        engine = options.build(Settings, settings.SECTION, values)
        detector, motion, embedder = parts
        self._warn_if_slow(detector)
        network = embedder if embedder.slow else None
        if network:
            embedder = self._part("embedder", None, default.embedder, values)
        shared = self.parameters, reference, self.instances
        return Recipe(own, detector, motion, embedder, stand_in, engine, *shared, network, refiner)

    def _warn_if_slow(self, detector: Part) -> None:
        ignored = [name for name in ("slow", "every") if getattr(detector.plugin, name, None)]
        if ignored and detector.plugin not in self._warned:
            self._warned.add(detector.plugin)
            log.warning(
                "%s sets %s, which has no effect on a detector: every frame waits for its "
                "look. A slow tracker belongs in a refiner",
                detector,
                " and ".join(f"`{name}`" for name in ignored),
            )

    def _preset(self, choice: Choice) -> tuple[Preset, dict[str, object]]:
        preset = self.catalog.preset(DEFAULT_PRESET if choice.preset is None else choice.preset)
        return preset, {**options.flattened(preset.options), **choice.options}

    def _part(
        self, kind: str, chosen: PluginChoice, usual: str, values: Mapping[str, object]
    ) -> Part:
        if isinstance(chosen, type):
            name, plugin = name_of(chosen), chosen
            check_plugin(kind, name, plugin)
        else:
            name = usual if chosen is None else chosen
            plugin = self.catalog.plugin(kind, name)
        return Part(kind, name, plugin, options.build(options.options_of(plugin), name, values))
