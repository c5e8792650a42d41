"""Turns a tracker's targets into what the memory file holds, and back."""

import logging

from tracker_core.archive import SavedChoice, SavedMemory, SavedTarget
from tracker_core.plugin_host import options
from tracker_core.plugin_host.recipe import Choice, PluginChoice, Recipes, name_of
from tracker_core.plugin_host.registry import Catalog, installed
from tracker_core.targets.added import AddedTarget
from tracker_core.targets.roster import Roster
from tracker_core.targets.spawned import SpawnedTarget
from tracker_core.targets.target import Target
from tracker_core.types.box import Box

log = logging.getLogger(__name__)


def memory_of(roster: Roster, recipes: Recipes) -> SavedMemory:
    targets = tuple(map(saved_target, roster.targets))
    return SavedMemory(_saved_choice(recipes.choice), roster.next_id, targets)


def restore(memory: SavedMemory, given: Choice, roster: Roster, recipes: Recipes) -> None:
    for saved in memory.targets:
        roster.enrol(restored(saved, given, recipes))
    roster.skip_past(memory.next_id - 1)


def restored(saved: SavedTarget, given: Choice, recipes: Recipes) -> Target:
    """Lost, until it is seen."""
    recipe = recipes.recipe(loaded_choice(saved.choice, given, recipes.catalog))
    parts = saved.id, saved.label, recipe, saved.views
    target = (
        SpawnedTarget(*parts)
        if saved.spawned
        else AddedTarget(*parts, saved.distractors, saved.rejected)
    )
    target.gallery.given, target.loaded = saved.given, True
    target.recall()
    if saved.bounds:
        target.last_seen(saved.box, Box(0.0, 0.0, *map(float, saved.bounds)))
    return target


def loaded_choice(saved: SavedChoice, given: Choice, catalog: Catalog | None = None) -> Choice:
    """A saved choice. The classes in `given` stand in for plugins that are not installed."""
    plugins = given.detector, given.motion, given.embedder, given.spawner, given.refiner
    classes = {name_of(plugin): plugin for plugin in plugins if isinstance(plugin, type)}

    def plugin(name: str | None) -> PluginChoice:
        return name and classes.get(name, name)

    sections = {name: options.options_of(cls) for name, cls in classes.items()}
    known = options.declared((catalog or installed()).sections | sections)
    if gone := sorted(set(saved.options) - set(known)):
        log.warning("ignoring saved options that no installed plugin has: %s", gone)
    values = {name: value for name, value in saved.options.items() if name in known}
    names = saved.detector, saved.motion, saved.embedder, saved.spawner
    detector, motion, embedder, spawner = map(plugin, names)
    return Choice(saved.preset, detector, motion, embedder, spawner, values, plugin(saved.refiner))


def _saved_choice(choice: Choice) -> SavedChoice:
    def name(plugin: PluginChoice) -> str | None:
        return name_of(plugin) if isinstance(plugin, type) else plugin

    # As text, which every option takes and JSON can hold, infinity included.
    values = {key: str(value) for key, value in choice.options.items()}
    plugins = name(choice.detector), name(choice.motion), name(choice.embedder)
    return SavedChoice(choice.preset, *plugins, name(choice.spawner), values, name(choice.refiner))


def saved_target(target: Target) -> SavedTarget:
    return SavedTarget(
        id=target.id,
        label=target.label,
        choice=_saved_choice(target.recipe.choice),
        box=target.estimate.box,
        bounds=target.bounds and (int(target.bounds.width), int(target.bounds.height)),
        spawned=target.spawned,
        views=tuple(target.gallery.views),
        distractors=target.distractors,
        rejected=target.rejected,
        given=target.gallery.given,
    )
