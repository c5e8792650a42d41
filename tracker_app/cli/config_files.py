"""Reads the tracker and the regions from `--config`: our YAML, or the node's parameter file."""

import fnmatch
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tracker_app.cli import config_regions
from tracker_app.formats.numerals import AmbiguousNumber, is_numeral, parse_number
from tracker_app.formats.yaml_files import Setting, read_settings
from tracker_app.running.choices import FIND_LABELS, FINDING, TrackerChoices
from tracker_core import InvalidInput
from tracker_core.host import Option, describe, installed, parsed, unknown
from tracker_core.plugin import option

OPTIONS = "options"  # a section that the options may stand in, as they do in Python
ROS_SECTION, NODE = "ros__parameters", "keepsight"
NODE_TARGETS = ("boxes", "labels", "templates", "memory_file")

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Choices:
    """The keys that are no plugin's options."""

    preset: str = option("", "A named set of plugins and options.")
    detector: str = option("", "In place of the preset's.")
    motion: str = option("", "In place of the preset's.")
    embedder: str = option("", "In place of the preset's.")
    refiner: str = option("", "In place of the preset's.")
    spawner: str = option("", "A plugin that starts targets by itself.")
    find: str = option("", "Classes to detect and track.")
    threads: int = option(0, "Threads that step the targets; 0: the default.", low=0)


class Config(NamedTuple):
    choices: TrackerChoices
    regions: dict[str, Any]
    """The arguments of `Regions.parse`."""


def read_config(path: Path) -> TrackerChoices:
    return read_whole_config(path).choices


def read_whole_config(path: Path) -> Config:
    """What the file chooses. An empty value chooses nothing."""
    settings = read_settings(path)
    choices = {each.name: each for each in describe(_Choices)}
    if for_ros := any(ROS_SECTION in each.keys for each in settings):
        settings = _of_the_node(settings, path)
    drawn = [each for each in settings if config_regions.key_of(each) in config_regions.KEYS]
    settings = [each for each in settings if each not in drawn]
    catalog = installed()
    known, sections = catalog.options | choices, catalog.sections
    spellings = {name.lower(): name for name in known}

    values: dict[str, Any] = {}
    spelt: dict[str, tuple[str, ...]] = {}
    for keys, text, place, _ in settings:
        name = ".".join(keys).lower().removeprefix(f"{OPTIONS}.")
        if name not in spellings:
            if for_ros and _is_node_parameter(name):
                if name in NODE_TARGETS and text != "":
                    logger.warning("%s: ignoring %s, which only the node takes", place, name)
            elif not (text == "" and name in (OPTIONS, *sections)):
                raise InvalidInput(
                    f"{place}: {unknown('key', name, [*known, *config_regions.KEYS])}"
                )
            continue
        name = spellings[name]
        if spelt.setdefault(name, keys) != keys and not for_ros:
            raise InvalidInput(f"{place}: {name} is set twice")
        try:
            values[name] = _value(name, known[name], text)
        except (InvalidInput, AmbiguousNumber) as error:
            raise InvalidInput(f"{place}: {str(error).removeprefix('option ')}") from None

    chosen = {name: values.pop(name, None) or None for name in choices}
    if find := chosen.pop("find"):
        if chosen["spawner"] not in (None, FINDING):
            raise InvalidInput(f"{path}: find cannot go with the spawner {chosen['spawner']}")
        chosen["spawner"], values[FIND_LABELS] = FINDING, find
    options = {name: value for name, value in values.items() if value is not None}
    regions = config_regions.region_texts(drawn, replacing=for_ros)
    return Config(TrackerChoices(**chosen, options=options, config=path), regions)


def _value(name: str, wanted: Option, text: str | None) -> object:
    if text is None:
        raise InvalidInput(f"{name} takes one value, not a list")
    if not text:
        return None
    if wanted.type in (int, float) and "," in text and is_numeral(text):
        text = str(parse_number(text))
    return parsed(name, wanted, text)


def _is_node_parameter(name: str) -> bool:
    from tracker_ros.control.config import LISTS, ROS_OWN, Scalars

    return name.split(".")[0] in (*vars(Scalars()), *LISTS, *ROS_OWN)


def _of_the_node(settings: Sequence[Setting], path: Path) -> list[Setting]:
    """The parameters that the node would take: those for all nodes first, then its own."""
    by_node: dict[str, list[Setting]] = {}
    for setting in settings:
        if ROS_SECTION not in setting.keys:
            name = ".".join(setting.keys)
            raise InvalidInput(f"{setting.place}: {name} is not under {ROS_SECTION}, as others are")
        at = setting.keys.index(ROS_SECTION)
        if keys := setting.keys[at + 1 :]:
            by_node.setdefault("/".join(setting.keys[:at]), []).append(setting._replace(keys=keys))

    ours = [node for node in by_node if fnmatch.fnmatchcase(NODE, node.rpartition("/")[2])]
    nodes = ours or list(by_node)  # a node may have been renamed
    named = [node for node in nodes if "*" not in node or not ours]
    if len(named) > 1:
        raise InvalidInput(f"{path} is for several nodes ({', '.join(named)}): keep one of them")
    for node in by_node.keys() - nodes:
        logger.warning("%s: ignoring the parameters of %s", path, node)
    nodes.sort(key=lambda node: (node.endswith(NODE), node in named))
    return [setting for node in nodes for setting in by_node[node]]
