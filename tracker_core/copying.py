"""Names the plugin that keeps a tracker from being copied or pickled."""

import io
import pickle
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress

from tracker_core.types.errors import PluginError, one_line


@contextmanager
def naming_the_cause(
    state: object, plugins: Mapping[type, str], copy: Callable[[object], object]
) -> Iterator[None]:
    """If the block fails, tries `copy` on each plugin in `state` to find the one to blame."""
    try:
        yield
    except Exception:
        for plugin in _instances_in(state, plugins):
            try:
                copy(plugin)
            except Exception as error:
                name = plugins[type(plugin)]
                raise PluginError(f"{name} cannot be copied: {one_line(error)}") from error
        raise


def _instances_in(state: object, plugins: Mapping[type, str]) -> list[object]:
    found = []

    class Finder(pickle.Pickler):
        def persistent_id(self, each: object) -> int | None:
            if type(each) in plugins:
                found.append(each)
            return 0 if type(each) in plugins or isinstance(each, type) else None

    with suppress(Exception):  # then the cause is no plugin, and the first error stands
        Finder(io.BytesIO()).dump(state)
    return found
