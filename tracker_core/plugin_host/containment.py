"""Keeps a plugin's failure with the one target that it happened to."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from tracker_core.imaging.frame import Frame
from tracker_core.plugin_host.part import Part
from tracker_core.types.errors import PluginError, one_line
from tracker_core.types.throttle import Throttle

log = logging.getLogger(__name__)


@contextmanager
def blaming(part: Part, method: str) -> Iterator[None]:
    """Turns whatever goes wrong in the block into a `PluginError` that names the plugin."""
    try:
        yield
    except Exception as error:
        raise PluginError(f"{part} failed in {method}(): {one_line(error)}") from error


class Containment:
    """Logs the failures of one target's plugins, but not the same one on every frame."""

    def __init__(self) -> None:
        self._throttle = Throttle()

    @contextmanager
    def forgiving(self, target_id: int, frame: Frame) -> Iterator[None]:
        """Ends the block at a plugin's failure, with a line in the log."""
        try:
            yield
        except PluginError as error:
            if self._throttle.allows(str(error).partition(":")[0], frame.time):
                traceback = log.isEnabledFor(logging.DEBUG)
                log.error("target %d: %s", target_id, error, exc_info=traceback)
