"""Finds the installed plugins. One that is broken is reported, and the rest work."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from typing import Any, NamedTuple, TypeVar

import pluggy

from tracker_core.plugin_host import hooks, settings
from tracker_core.plugin_host.contracts import Preset
from tracker_core.plugin_host.model import Model
from tracker_core.plugin_host.options import Option, declared, describe, options_of
from tracker_core.types.errors import InvalidInput, PluginError, one_line, unknown
from tracker_core.types.events import Watcher

T = TypeVar("T")

BUILT_IN = "builtin"  # the entry point that loads first, so that no package takes its names


class Kind(NamedTuple):
    hook: str
    methods: tuple[str, ...]


KINDS = {
    "detector": Kind("keepsight_detectors", ("look", "learn")),
    "motion": Kind("keepsight_motion_models", ("predict", "correct")),
    "embedder": Kind("keepsight_embedders", ("embed",)),
    "spawner": Kind("keepsight_spawners", ("propose",)),
    "refiner": Kind("keepsight_refiners", ("refine",)),
}


@dataclass(frozen=True)
class Catalog:
    """What is installed."""

    plugins: dict[str, dict[str, type]] = field(default_factory=lambda: {k: {} for k in KINDS})
    """Classes by kind, then by name."""
    presets: dict[str, Preset] = field(default_factory=dict)
    watchers: list[Watcher] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    """Why each broken entry point offers nothing."""
    models: dict[str, Model] = field(default_factory=dict, init=False)

    def __reduce__(self) -> tuple[object, tuple[()]]:
        """A copy lists what is installed where it is made."""
        return installed, ()

    @property
    def sections(self) -> dict[str, type]:
        """Every declaration of options, by the name that its options begin with."""
        named = {name: cls for kind in self.plugins.values() for name, cls in kind.items()}
        return {settings.SECTION: settings.Settings} | {
            name: options_of(cls) for name, cls in named.items()
        }

    @property
    def options(self) -> dict[str, Option]:
        """Every option, by dotted name."""
        return declared(self.sections)

    def plugin(self, kind: str, name: str) -> type:
        return self._find(kind, name, self.plugins[kind])

    def preset(self, name: str) -> Preset:
        return self._find("preset", name, self.presets)

    def _find(self, kind: str, name: str, offered: Mapping[str, T]) -> T:
        if isinstance(name, str) and name in offered:
            return offered[name]
        kinds: dict[str, Mapping[str, object]] = {**self.plugins, "preset": self.presets}
        for other, names in kinds.items():
            if isinstance(name, str) and name in names:
                raise InvalidInput(
                    f"{name!r} is {_a(other)}, not {_a(kind)}: choose it with --{other} {name} "
                    f"({other}={name!r} in Python, {other}:={name} in ROS)"
                )
        error = unknown(kind, name, offered)
        # It may well be in a package that did not load.
        causes = [f"{source} failed to load ({cause})" for source, cause in self.failures.items()]
        raise type(error)("; ".join([str(error), *causes]))


def installed() -> Catalog:
    """Loads every entry point in the group `keepsight`."""
    catalog = Catalog()
    found = entry_points(group=hooks.PROJECT)
    for entry in sorted(found, key=lambda entry: (entry.name != BUILT_IN, entry.name)):
        try:
            _take_offers(catalog, _manager_for(entry))
        except (Exception, SystemExit) as error:  # noqa: BLE001  (anyone's code)
            catalog.failures[f"{entry.name} = {entry.value}"] = one_line(error)
    if not any(entry.name == BUILT_IN for entry in found):
        catalog.failures["keepsight"] = "it is not installed: run `pip install .` in its folder"
    return catalog


def check_plugin(kind: str, name: str, plugin: object) -> None:
    """Refuses a class that does not have the methods and options of its kind."""
    if not inspect.isclass(plugin):
        raise PluginError(f"{kind} {name!r} must be a class, not {plugin!r}")
    _check_version(f"{kind} {name!r}", plugin)
    for method in KINDS[kind].methods:
        if not callable(getattr(plugin, method, None)):
            raise PluginError(f"{kind} {name!r} lacks the method {method}(){_real_kind(plugin)}")
    describe(options_of(plugin))


def _real_kind(plugin: type) -> str:
    for kind, (_, methods) in KINDS.items():
        if all(hasattr(plugin, method) for method in methods):
            return f"; it has the methods of {_a(kind)}, which goes in as {kind}="
    return ""


def _a(kind: str) -> str:
    return {"embedder": "an embedder", "motion": "a motion model"}.get(kind, f"a {kind}")


def _check_version(name: str, declarer: object) -> None:
    """Goes before other checks, which a newer plugin may fail for no fault of its own."""
    version = getattr(declarer, "keepsight_api", 1)  # the first plugins declared none
    if type(version) is not int or version < 1:
        raise PluginError(
            f"{name} must set keepsight_api to a whole number from 1, not {version!r}"
        )
    if version > hooks.API_VERSION:
        raise PluginError(
            f"{name} was written for plugin API {version}, and this keepsight has "
            f"API {hooks.API_VERSION}: upgrade keepsight, or use an older release of the plugin"
        )


def _manager_for(entry: EntryPoint) -> pluggy.PluginManager:
    # Each package gets a manager of its own, so that its faults stay its own.
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    package = entry.load()
    _check_version(f"package {entry.name!r}", package)
    advice = "name a module that has @hookimpl functions, such as keepsight_detectors()"
    if inspect.isclass(package):
        raise PluginError(f"the entry point names a class; {advice}")
    manager.register(package, entry.name)
    manager.check_pending()
    if not manager.get_hookcallers(package):
        raise PluginError(f"it has no hooks; {advice}")
    return manager


def _take_offers(catalog: Catalog, manager: pluggy.PluginManager) -> None:
    """Adds all that one package offers, or nothing."""

    def offers(hook: str) -> dict[str, Any]:
        answers = getattr(manager.hook, hook)()
        if not all(isinstance(answer, Mapping) for answer in answers):
            raise PluginError(f"{hook}() must return a dict, with names as its keys")
        return {name: value for answer in answers for name, value in answer.items()}

    plugins = {kind: offers(KINDS[kind].hook) for kind in KINDS}
    presets, models = offers("keepsight_presets"), offers("keepsight_models")
    taken = set(catalog.sections)  # one name, one plugin: options are addressed by name alone
    for kind, offered in plugins.items():
        for name, plugin in offered.items():
            check_plugin(kind, name, plugin)
            if name in taken:
                raise PluginError(f"the name {name!r} is already taken")
            taken.add(name)
    for name, preset in presets.items():
        if not isinstance(preset, Preset):
            raise PluginError(f"preset {name!r} must be a Preset")
        if name in catalog.presets:
            raise PluginError(f"the preset name {name!r} is already taken")
    for name, model in models.items():
        if not isinstance(model, Model):
            raise PluginError(f"model {name!r} must be a Model")
        if name in catalog.models:
            raise PluginError(f"the model name {name!r} is already taken")
    for kind, offered in plugins.items():
        catalog.plugins[kind].update(offered)
    catalog.presets.update(presets)
    catalog.models.update(models)
    if manager.hook.keepsight_event.get_hookimpls():
        catalog.watchers.append(lambda event: manager.hook.keepsight_event(event=event))
