"""Keeps every frame's tracks on disk, in each format, until someone downloads them."""

import os
import tempfile
import threading
from collections.abc import Iterator, Sequence

from tracker_app.formats.track_files import FORMATS
from tracker_core import Track

MAX_BYTES = 2**30  # of a format: some six hours of three targets, in the wordiest
CHUNK = 2**20


class TrackLog:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.clear()

    def clear(self) -> None:
        with self._lock:
            self.fault = ""
            # A download that is under way keeps the old file open; it goes with its last user.
            self._files = {suffix: tempfile.TemporaryFile(buffering=0) for suffix in FORMATS}  # noqa: SIM115
            self._held: tuple[int, float, Sequence[Track]] = 0, 0.0, ()

    def hold(self, frame: int, time: float, tracks: Sequence[Track]) -> None:
        """The frame on show. It is written only later, since targets may yet be added on it."""
        with self._lock:
            self._held = frame, time, tracks

    def next_frame(self) -> None:
        with self._lock:
            try:
                for suffix, file in self._files.items() if not self.fault else ():
                    file.write(self._held_rows(suffix))
                    if file.tell() > MAX_BYTES:
                        raise OSError(0, f"they fill {MAX_BYTES >> 30} GB")
            except OSError as error:
                self.fault = f"Tracks are no longer kept for download: {error.strerror}."
            self._held = 0, 0.0, ()

    def read(self, suffix: str) -> Iterator[bytes]:
        """The file as it stands now, in pieces."""
        with self._lock:
            file, last = self._files[suffix], b"" if self.fault else self._held_rows(suffix)
            size = file.tell()
        yield FORMATS[suffix].header.encode()
        for at in range(0, size, CHUNK):
            with self._lock:
                file.seek(at)
                chunk = file.read(min(CHUNK, size - at))
                file.seek(0, os.SEEK_END)
            yield chunk
        yield last

    def _held_rows(self, suffix: str) -> bytes:
        frame, time, tracks = self._held
        rows = "".join(FORMATS[suffix].line(frame, time, track) for track in tracks)
        return rows.encode(errors="replace")
