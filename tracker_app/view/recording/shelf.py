"""The recordings of one source, in the user's state folder. Only a user deletes any tracks."""

import hashlib
import itertools
import logging
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from tracker_app.view.recording.store import Recording
from tracker_core import InvalidInput, TrackerError

log = logging.getLogger(__name__)

OFFERED = 5  # of the newest


class Shelf:
    def __init__(self, identity: str) -> None:
        """`identity` tells the source from others. It may hold a secret, so it is only hashed."""
        digest = hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:16]
        state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
        self._folder = Path(state, "keepsight", digest)

    def new(self) -> Recording:
        name = f"{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(3)}.sqlite"
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            return Recording(self._folder / name, new=True)
        except (OSError, TrackerError) as error:
            self._folder = Path(tempfile.mkdtemp(prefix="keepsight-"))
            log.warning("keeping the tracks in %s instead: %s", self._folder, error)
            return Recording(self._folder / name, new=True)

    def put_back(self, recording: Recording) -> None:
        """Closes it, and deletes it if it holds no track."""
        empty = recording.empty
        recording.close()
        if empty:
            _delete(recording)

    def earlier(self) -> list[dict[str, Any]]:
        """The newest of those that no server has open."""
        return [*itertools.islice(self._summaries(), OFFERED)]

    def open(self, name: str) -> Recording:
        for path in self._folder.glob("*.sqlite"):
            if path.stem == name:
                return Recording(path)
        raise InvalidInput(f"there is no earlier work named {name!r:.40}")

    def delete(self, name: str) -> None:
        recording = self.open(name)
        recording.close()
        _delete(recording)

    def _summaries(self) -> Iterator[dict[str, Any]]:
        for path in sorted(self._folder.glob("*.sqlite"), reverse=True):
            with suppress(TrackerError, ValueError):
                began = datetime.strptime(path.stem[:15], "%Y%m%d-%H%M%S")
                recording = Recording(path)
                self.put_back(recording)
                if path.exists():
                    frames = recording.last + 1 - recording.first
                    yield {"name": path.stem, "began": f"{began:%Y-%m-%d %H:%M}", "frames": frames}


def _delete(recording: Recording) -> None:
    recording.path.unlink(missing_ok=True)
    recording.memory.unlink(missing_ok=True)
