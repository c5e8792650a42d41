"""Keeps a plugin's failure with the one target that it happened to."""

import logging

from tracker_core.imaging.frame import Frame
from tracker_core.plugin_host.part import Part
from tracker_core.types.errors import PluginError, one_line
from tracker_core.types.throttle import Throttle

log = logging.getLogger(__name__)


# Both are classes, since a generator's context costs several times as much, on every call.


class blaming:
    """Turns whatever goes wrong in the block into a `PluginError` that names the plugin."""

    def __init__(self, part: Part, method: str) -> None:
        self._part, self._method = part, method

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, Exception):
            cause = one_line(error)
            raise PluginError(f"{self._part} failed in {self._method}(): {cause}") from error


class Containment:
    """Ends a block at the failure of one target's plugin, and logs that, but not on every frame."""

    def __init__(self) -> None:
        self._throttle = Throttle()

    def forgiving(self, target_id: int, frame: Frame) -> "Containment":
        self._id, self._time = target_id, frame.time
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if not isinstance(error, PluginError):
            return False
        if self._throttle.allows(str(error).partition(":")[0], self._time):
            traceback = error if log.isEnabledFor(logging.DEBUG) else None
            log.error("target %d: %s", self._id, error, exc_info=traceback)
        return True
