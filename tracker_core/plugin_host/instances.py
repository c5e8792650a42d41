"""Starts one tracker's plugins, and closes each of them once."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tracker_core.plugin_host.part import Part
from tracker_core.plugin_host.resources import Resources
from tracker_core.types.errors import PluginError, TrackerError, one_line

log = logging.getLogger(__name__)


class Instances:
    def __init__(self) -> None:
        self.resources = Resources()
        self.names: dict[type, str] = {}
        """Of the plugins that were started."""
        self._open: dict[int, Any] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _open={id(each): each for each in state["_open"].values()})

    def start(self, part: Part, *arguments: object) -> Any:
        with starting(part):
            extra = {"resources": self.resources} if part.wants_resources else {}
            instance = part.plugin(*arguments, part.options, **extra)
        self.names[type(instance)] = str(part)
        if _closes(instance):
            self._open[id(instance)] = instance
        return instance

    def release(self, instance: object) -> None:
        """Closes a plugin that will not be called again."""
        if self._open.pop(id(instance), None) is not None:
            _close(instance)

    def abandon(self, instance: object) -> None:
        """Leaves a plugin that hangs unclosed, since its `close` might hang too."""
        self._open.pop(id(instance), None)

    def close(self) -> None:
        """Closes the plugins, and then what they share."""
        while self._open:
            _close(self._open.popitem()[1])
        for resource in filter(_closes, self.resources._take_all()):
            _close(resource)


@contextmanager
def starting(part: Part) -> Iterator[None]:
    try:
        yield
    except TrackerError as error:  # worded for users already
        raise PluginError(f"{part} failed to start: {error}") from error
    except Exception as error:
        raise PluginError(f"{part} failed to start: {one_line(error)}") from error


def _closes(thing: object) -> bool:
    return callable(getattr(thing, "close", None))


def _close(thing: Any) -> None:
    try:
        thing.close()
    except Exception as error:  # noqa: BLE001  (anyone's code; the rest must still be closed)
        log.error("%s failed in close(): %s", type(thing).__name__, one_line(error))
