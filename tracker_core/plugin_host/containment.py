"""Keeps a plugin's failure with the one target that it happened to."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from tracker_core.imaging.frame import Frame
from tracker_core.plugin_host.part import Part
from tracker_core.types.errors import PluginError, one_line
from tracker_core.types.throttle import Throttle

log = logging.getLogger(__name__)


def blame(part: Part, method: str, error: Exception) -> PluginError:
    """The error that names the plugin in which this one arose."""
    blamed = PluginError(f"{part} failed in {method}(): {one_line(error)}")
    blamed.__cause__ = error
    return blamed


@contextmanager
def blaming(part: Part, method: str) -> Iterator[None]:
    """Turns whatever goes wrong in the block into a `PluginError` that names the plugin."""
    try:
        yield
    except Exception as error:
        raise blame(part, method, error) from error


def log_failure(error: PluginError, whose: str, frame: Frame, throttle: Throttle) -> None:
    """Logs the failure of a plugin, but not on every frame."""
    if throttle.allows(str(error).partition(":")[0], frame.time):
        traceback = error if log.isEnabledFor(logging.DEBUG) else None
        log.error("%s: %s", whose, error, exc_info=traceback)
