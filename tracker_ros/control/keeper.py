"""Loads `memory_file`, and keeps it up to date without holding up the frames."""

import logging
import threading
import time
from pathlib import Path

from tracker_core import InvalidInput, Tracker, TrackerError
from tracker_core.host import Throttle
from tracker_ros.control.config import Config

log = logging.getLogger(__name__)

CHECK_PERIOD = 1.0  # s; a new id is saved this soon, so that a crash cannot hand it out again


def open_tracker(config: Config) -> Tracker:
    """The tracker that the parameters describe, with the targets of its memory file."""
    path, arguments = _path(config), {**vars(config.choice), "threads": config.threads or None}
    arguments["live"] = True
    if path and not path.parent.is_dir():
        raise InvalidInput(f"memory_file: the folder {path.parent} does not exist")
    if not (path and path.exists()):
        return Tracker(**arguments)
    tracker = Tracker.load(path, **arguments, inherit=False)
    log.info("loaded %d targets from %s", len(tracker.tracks), path)
    return tracker


class Keeper:
    def __init__(self, tracker: Tracker, config: Config) -> None:
        self._tracker, self._path, self._period = tracker, _path(config), config.save_period
        self._saving, self._closing = threading.Lock(), threading.Event()
        self._throttle = Throttle()
        self._changed = self._urgent = bool(tracker.tracks)
        self._saved_at = time.monotonic()
        self._thread = threading.Thread(target=self._run, name="keepsight memory", daemon=True)
        self._thread.start()

    def touch(self, urgent: bool = False) -> None:
        """The memory may have changed."""
        self._changed = True
        self._urgent |= urgent

    def save(self) -> str:
        if self._path is None:
            raise InvalidInput("the parameter memory_file is not set")
        with self._saving:
            self._changed, self._urgent, self._saved_at = False, False, time.monotonic()
            self._tracker.save(self._path)
        return f"saved {self._path}"

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        if self._path:
            self._try_to_save("at the end")

    def _run(self) -> None:
        while self._path and not self._closing.wait(min(CHECK_PERIOD, self._period)):
            due = time.monotonic() >= self._saved_at + self._period
            if self._urgent or (self._changed and due):
                self._try_to_save("for now")

    def _try_to_save(self, occasion: str) -> None:
        try:
            self.save()
        except TrackerError as error:
            self._changed = True
            if self._throttle.allows(occasion, time.monotonic()):
                log.error("the memory is not saved %s: %s", occasion, error)


def _path(config: Config) -> Path | None:
    return Path(config.memory_file).expanduser() if config.memory_file else None
