"""Reads a YAML file as a flat list of settings, each with its line, within fixed limits.

Values stay text, as on a command line. So YAML never turns `no` into false or `010` into 8, and
no tag builds an object.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import yaml

from tracker_app.formats.text_files import MEBIBYTE, read_text
from tracker_core import InvalidInput

MAX_BYTES = MEBIBYTE  # every option with its help as a comment takes a few tens of kilobytes
MAX_DEPTH = 16  # a node's options under a namespace need 5
MAX_ITEMS = 10_000  # keys and values, with aliases expanded
MERGE, NULL = "tag:yaml.org,2002:merge", "tag:yaml.org,2002:null"
# Words with no colon, above the first setting. "preset sift" is a slip, and so is "a.b 1" or "a=b".
TITLE = re.compile(
    r"\A(\s*)(?!(?:preset|detector|motion|embedder|refiner|spawner|threads|\w+\.\S+) +\S+ *\n)"
    r"\w[^:=\n]*(?=\n\s*\S)"
)


class Setting(NamedTuple):
    """A value, under the keys that lead to it."""

    keys: tuple[str, ...]
    value: str | None  # None for a list; a null is empty text
    place: str
    items: Callable[[], Sequence[str]] = tuple
    """A list's items. A list in it is joined by commas, and `key: value` becomes `key=value`."""


def read_settings(path: Path) -> list[Setting]:
    """Every setting in order. Those that `<<` merges come before what overrides them."""
    text = read_text(path, MAX_BYTES).content
    text = re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ").expandtabs()
    text = TITLE.sub(r"\1", text)
    try:
        _check_size(text, path)
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        cause = ", ".join(filter(None, (error.context, error.problem)))
        raise InvalidInput(f"{_place(path, mark)}: this is not YAML ({cause})") from None
    except yaml.YAMLError as error:
        raise InvalidInput(f"{path} is not YAML ({str(error).splitlines()[0]})") from None
    except InvalidInput:
        raise
    except (ValueError, OverflowError):  # PyYAML passes on what chr() and int() raise
        raise InvalidInput(f"{path} is not YAML (an escape or a version is out of range)") from None
    if root is None or root.tag == NULL:
        return []
    return list(_Walk(path).settings(root, (), 1))


def _place(path: Path, mark: object) -> str:
    return f"{path}, line {getattr(mark, 'line', 0) + 1}"


def _check_size(text: str, path: Path) -> None:
    """Before composing, which recurses."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, yaml.SafeLoader)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        _check_limits(depth, count, _place(path, event.start_mark))


def _check_limits(depth: int, count: int, place: str) -> None:
    if depth > MAX_DEPTH:
        raise InvalidInput(f"{place}: nested deeper than the limit of {MAX_DEPTH} levels")
    if count > MAX_ITEMS:
        raise InvalidInput(f"{place}: over the limit of {MAX_ITEMS:,} keys and values")


class _Walk:
    """Follows aliases, and counts what they expand to."""

    def __init__(self, path: Path) -> None:
        self._path, self._count = path, 0

    def settings(self, node: yaml.Node, above: tuple[str, ...], depth: int) -> Iterator[Setting]:
        self._count += 1
        _check_limits(depth, self._count, place := _place(self._path, node.start_mark))
        if not isinstance(node, yaml.MappingNode):
            raise InvalidInput(f"{place}: expected lines such as `preset: default`")
        seen = set()
        for key, value in sorted(node.value, key=lambda pair: pair[0].tag != MERGE):
            self._count += 2
            _check_limits(depth, self._count, place := _place(self._path, key.start_mark))
            if not isinstance(key, yaml.ScalarNode):
                raise InvalidInput(f"{place}: a key must be a name")
            if (name := key.value.strip()) in seen:
                raise InvalidInput(f"{place}: {name} is set twice")
            seen.add(name)
            if key.tag == MERGE:
                merged = value.value if isinstance(value, yaml.SequenceNode) else [value]
                for each in reversed(merged):
                    yield from self.settings(each, above, depth + 1)
            elif isinstance(value, yaml.MappingNode):
                yield from self.settings(value, (*above, name), depth + 1)
            elif isinstance(value, yaml.ScalarNode):
                text = "" if value.tag == NULL else value.value.strip()
                yield Setting((*above, name), text, place)
            else:
                yield Setting((*above, name), None, place, partial(self._items, value, depth))

    def _items(self, node: yaml.Node, depth: int) -> list[str]:
        self._count += 1
        _check_limits(depth, self._count, _place(self._path, node.start_mark))
        if isinstance(node, yaml.ScalarNode):
            return [] if node.tag == NULL else [node.value.strip()]
        if isinstance(node, yaml.MappingNode):
            return ["=".join(self._joined(each, depth) for each in pair) for pair in node.value]
        return [self._joined(each, depth) for each in node.value]

    def _joined(self, node: yaml.Node, depth: int) -> str:
        return ",".join(self._items(node, depth + 1))
