"""The recordings of one source, in the user's state folder. Only a user deletes any tracks."""

import hashlib
import logging
import os
import secrets
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from tracker_app.view.recording.store import Recording
from tracker_core import InvalidInput, TrackerError

if sys.platform != "win32":
    import fcntl

log = logging.getLogger(__name__)

NAMED = 4  # targets in the summary of a recording


class Shelf:
    def __init__(self, identity: str) -> None:
        """`identity` tells the source from others. It may hold a secret, so it is only hashed."""
        digest = hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:16]
        state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
        self._folder = Path(state, "keepsight", digest)
        self._lock = threading.Lock()
        self._restored: dict[str, Recording] = {}

    def new(self) -> Recording:
        name = f"{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(3)}.sqlite"
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self._turn():
                return Recording(self._folder / name, new=True)
        except (OSError, TrackerError) as error:
            self._folder = Path(tempfile.mkdtemp(prefix="keepsight-"))
            log.warning("keeping the tracks in %s instead: %s", self._folder, error)
            return Recording(self._folder / name, new=True)

    def put_back(self, recording: Recording) -> None:
        """Closes it, and deletes it if it is empty."""
        with self._turn():
            self._restored.pop(recording.path.stem, None)
            _close(recording)

    def close(self) -> None:
        with suppress(OSError):  # it holds recordings
            self._folder.rmdir()

    def earlier(self, length: int = 0) -> list[dict[str, Any]]:
        """Those that no server has open, newest first.

        `length` is the footage's last frame, for a recording that does not know it.
        """
        paths = sorted(self._folder.glob("*.sqlite"), reverse=True)
        return [*filter(None, (self._summary(path, length) for path in paths))]

    def open(self, name: str) -> Recording:
        with self._turn():
            self._restored[name] = Recording(self._path(name))
            return self._restored[name]

    def copy(self, name: str, folder: Path) -> Recording:
        """For a download, during which the recording can still be listed, restored or deleted."""
        with self._turn():
            if restored := self._restored.get(name):
                return restored.copy(folder)
            with closing(Recording(self._path(name))) as recording:
                return recording.copy(folder)

    def delete(self, name: str) -> None:
        with self._turn():
            if name in self._restored:
                raise InvalidInput("this work has been restored, and is open now")
            recording = Recording(self._path(name))
            recording.close()
            _delete(recording)

    def _path(self, name: str) -> Path:
        for path in self._folder.glob("*.sqlite"):
            if path.stem == name:
                return path
        raise InvalidInput(f"there is no earlier work named {name!r:.40}")

    def _summary(self, path: Path, length: int) -> dict[str, Any] | None:
        with self._turn(), suppress(TrackerError, ValueError), ExitStack() as stack:
            began = datetime.strptime(path.stem[:15], "%Y%m%d-%H%M%S")
            if not path.exists():  # opening would create it
                return None
            stack.callback(_close, recording := Recording(path))
            if not recording.empty:
                targets = recording.targets()
                short = recording.last < (recording.expected or length)
                return {
                    "name": path.stem,
                    "began": f"{began:%Y-%m-%d %H:%M}",
                    "frames": recording.last + 1 - recording.first,
                    "unfinished": short or recording.unfinished,
                    "targets": [{"id": each.id, "label": each.label} for each in targets[:NAMED]],
                    "others": len(targets[NAMED:]),
                }
        return None

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Tabs and servers take turns, since a recording can be open only once."""
        with self._lock, ExitStack() as stack:
            if sys.platform != "win32":
                with suppress(OSError):  # some network file systems have no such locks
                    stack.callback(os.close, folder := os.open(self._folder, os.O_RDONLY))
                    fcntl.flock(folder, fcntl.LOCK_EX)
            yield


def _close(recording: Recording) -> None:
    empty = recording.empty
    recording.close()
    if empty:
        _delete(recording)


def _delete(recording: Recording) -> None:
    recording.path.unlink(missing_ok=True)
    recording.memory.unlink(missing_ok=True)
