"""A recording's tracks as JSON, with their states for the timeline and their earlier values."""

import json
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from tracker_app.view.recording.lanes import Lanes, Mark
from tracker_app.view.recording.schema import FIRST, MIGRATIONS, VERSION
from tracker_core import Track, TrackerError
from tracker_media.records import track_fields, track_of
from tracker_offline.store import END, TrackStore

MAX_BYTES = 2**30  # some four hours of three targets
REPLACED = """CREATE TEMP TABLE IF NOT EXISTS replaced
(step INTEGER, frame INTEGER, id INTEGER, track TEXT, UNIQUE (step, frame, id))"""
KEEP_OLD = """INSERT OR IGNORE INTO replaced VALUES
(:step, :frame, :id, (SELECT track FROM tracks WHERE frame = :frame AND id = :id))"""


class Rows(TrackStore):
    """It holds its file against other processes. Each change is there when the call returns."""

    def __init__(self, path: Path, new: bool) -> None:
        super().__init__(str(path))
        self._lanes = Lanes()
        self._added: dict[int, str | None] = {}
        self._step, self._first_change = 0, END
        try:
            with self._faults():
                self._open(new)
        except BaseException:
            self.close()
            raise
        self.first = self._one("SELECT min(frame) FROM frames") or 0
        self.last = self._one("SELECT max(frame) FROM frames") or 0

    def put(self, frame: int, time: float, tracks: Sequence[Track]) -> None:
        with self._lock:
            for old in self.tracks(frame) if frame <= self.last else ():
                self._lanes.mark(old.id, frame, None)
            self._note_change(frame)
            self.first, self.last = self.first or frame, max(self.last, frame)
            for track in tracks:  # first, so that the timeline goes on when the disk is full
                self._mark(track.id, frame, track)
            super().put(frame, time, tracks)

    def replace(self, id: int, tracks: Mapping[int, Track | None]) -> None:
        with self._changing() as db:
            if self._step:
                places = [{"step": self._step, "frame": frame, "id": id} for frame in tracks]
                db.executemany(KEEP_OLD, places)
            super().replace(id, tracks)
            self._note_change(min(tracks, default=END))
            for frame, track in tracks.items():
                self._mark(id, frame, track)

    def begin_step(self, kept: int) -> int:
        """What is replaced from now on can be put back. So can `kept` steps in all."""
        with self._changing() as db:
            db.execute(REPLACED)
            db.execute("DELETE FROM replaced WHERE step <= ?", (self._step + 1 - kept,))
            self._step += 1
            return self._step

    def join_step(self) -> None:
        """The latest step becomes part of the one before it."""
        with self._changing() as db:
            db.execute(
                "UPDATE OR IGNORE replaced SET step = step - 1 WHERE step = ?", (self._step,)
            )
            db.execute("DELETE FROM replaced WHERE step = ?", (self._step,))
            self._step -= 1

    def take_back(self, step: int, last: int) -> None:
        """Returns to the start of the latest step, when `last` was the last frame."""
        with self._lock:
            query = "SELECT frame, id, track FROM replaced WHERE step = ? AND frame <= ?"
            self._put_back(self._rows(query, step, last))
            with self._changing() as db:
                db.execute("DELETE FROM replaced WHERE step = ?", (step,))
                for table in ("frames", "tracks", "checks", "motions"):
                    db.execute(f"DELETE FROM {table} WHERE frame > ?", (last,))
            self._step, self.last = step - 1, last
            self._lanes.cut(last)
            self._note_change(last + 1)

    def take_first_change(self) -> int:
        """The earliest frame whose rows were written since the last call. For one reader."""
        with self._lock:
            first, self._first_change = self._first_change, END
            return first

    def keep_erased(self, edit: int) -> None:
        """Keeps what the present step has replaced, for as long as the file."""
        with self._changing() as db:
            query = "INSERT INTO erased SELECT ?, frame, id, track FROM replaced WHERE step = ?"
            db.execute(query, (edit, self._step))

    def put_back_erased(self, edit: int) -> None:
        self._put_back(self._rows("SELECT frame, id, track FROM erased WHERE edit = ?", edit))

    def frame_at(self, time: float) -> int:
        """The nearest."""
        return self._one("SELECT frame FROM frames ORDER BY abs(time - ?) LIMIT 1", time)

    def index(self) -> None:
        """Reads in the states of a file that another run wrote."""
        for frame in range(self.first, self.last + 1):
            for track in self.tracks(frame):
                self._mark(track.id, frame, track)

    def forget_all_but(self, ids: Sequence[int]) -> None:
        """Of the states alone, which a source with no end would pile up."""
        with self._lock:
            self._lanes.keep_only(ids)
            self._added = {id: self._added[id] for id in ids if id in self._added}

    def runs(self, id: int, since: int = 0) -> list[tuple[int, int, Mark]]:
        with self._lock:
            return self._lanes.runs(id, since)

    def doubts(self) -> list[int]:
        with self._lock:
            return self._lanes.doubts()

    def _open(self, new: bool) -> None:
        db = self._db
        for setting in ("locking_mode=EXCLUSIVE", "journal_mode=WAL", "synchronous=NORMAL"):
            db.execute(f"PRAGMA {setting}")
        if new:
            db.executescript(FIRST)
        while (version := self._one("PRAGMA user_version")) in MIGRATIONS:
            db.executescript(MIGRATIONS[version])
        if version != VERSION:
            raise TrackerError(f"{self._name} is from another release of keepsight")
        # After the migration, which must not fail on a file that has reached the limit.
        db.execute(f"PRAGMA max_page_count={MAX_BYTES // self._one('PRAGMA page_size')}")

    def _note_change(self, frame: int) -> None:
        self._first_change = min(self._first_change, frame)

    def _put_back(self, rows: Iterable[tuple[int, int, str | None]]) -> None:
        by_id: dict[int, dict[int, Track | None]] = {}
        for frame, id, text in rows:
            by_id.setdefault(id, {})[frame] = self._decode(text) if text else None
        for id, tracks in by_id.items():
            self.replace(id, tracks)

    def _mark(self, id: int, frame: int, track: Track | None) -> None:
        self._lanes.mark(id, frame, track)
        if track and not track.spawned:
            self._added[id] = track.label

    def _encode(self, track: Track) -> str:
        return json.dumps(track_fields(track))

    def _decode(self, kept: Any) -> Track:
        return track_of(json.loads(kept))

    def _failure(self, error: sqlite3.Error) -> TrackerError:
        if "is locked" in str(error):
            return TrackerError("another `keepsight view` has this work open")
        return super()._failure(error)
