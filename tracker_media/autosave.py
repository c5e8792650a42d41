"""Keeps a tracker's memory file up to date while it runs, without holding up the frames."""

import logging
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from tracker_core import Tracker, TrackerError
from tracker_core.host import Throttle

log = logging.getLogger(__name__)

PERIOD = 5.0  # s between saves of what the targets have learned
CHECK_PERIOD = 0.5  # s; a new id is saved this soon, so that a crash cannot hand it out again


class Autosave:
    """Saves soon after a user's targets come, go or are renamed, and each `period` while any exist.

    It does not save when it is closed, since only its owner knows how a failure is to be reported.
    """

    def __init__(self, tracker: Tracker, paths: Sequence[Path], period: float = PERIOD) -> None:
        self.paths = paths
        self._tracker, self._period = tracker, period
        self._closing, self._throttle = threading.Event(), Throttle()
        self._thread = threading.Thread(target=self._run, name="keepsight memory", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def __enter__(self) -> "Autosave":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self) -> None:
        saved: set[tuple[int, str | None]] = set()
        saved_at = time.monotonic()
        while self.paths and not self._closing.wait(min(CHECK_PERIOD, self._period)):
            tracks = self._tracker.tracks
            added = {(each.id, each.label) for each in tracks if not each.spawned}
            if added != saved or (tracks and time.monotonic() >= saved_at + self._period):
                saved, saved_at = added, time.monotonic()
                for path in self.paths:
                    self._save(path)

    def _save(self, path: Path) -> None:
        try:
            self._tracker.save(path)
        except TrackerError as error:
            if self._throttle.allows(str(path), time.monotonic()):
                log.error("the memory is not saved for now: %s", error)
