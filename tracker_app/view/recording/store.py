"""One run's tracks in an SQLite file. docs/view.md gives the format. Any thread may use it."""

import dataclasses
import json
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from tracker_app.formats.shots import Clip, Shot
from tracker_app.formats.track_files import FORMATS
from tracker_app.running.results import DOCUMENTS
from tracker_app.view.recording.lanes import Lanes, Mark
from tracker_app.view.recording.progress import Pending, Progress
from tracker_core import Track, TrackerError
from tracker_media.records import track_fields, track_of

VERSION = 1
MAX_BYTES = 2**30  # some four hours of three targets
SUFFIXES = (*FORMATS, *DOCUMENTS)
SCHEMA = f"""
BEGIN;
CREATE TABLE clip (name TEXT, width INTEGER, height INTEGER);
CREATE TABLE frames (frame INTEGER PRIMARY KEY, time REAL);
CREATE TABLE tracks (frame INTEGER, id INTEGER, track TEXT, UNIQUE (frame, id));
CREATE TABLE labels (id INTEGER PRIMARY KEY, label TEXT);
CREATE TABLE edits (id INTEGER, frame INTEGER, UNIQUE (id, frame));
CREATE TABLE pending (id INTEGER, origin INTEGER, frame INTEGER, memory BLOB);
CREATE TABLE names (name TEXT, id INTEGER);
CREATE TABLE known (digest TEXT);
CREATE TABLE untouched (unused);
PRAGMA user_version = {VERSION};
COMMIT;
"""


class Recording:
    """It holds its file against other processes. Each change is there when the call returns."""

    def __init__(self, path: Path, *, new: bool = False) -> None:
        self.path, self.memory = path, path.with_suffix(".memory.zip")
        self._lock, self._lanes = threading.RLock(), Lanes()
        self._added: dict[int, str | None] = {}
        with self._faults():
            self._db = db = sqlite3.connect(path, timeout=0, check_same_thread=False)
            try:
                for setting in ("locking_mode=EXCLUSIVE", "journal_mode=WAL", "synchronous=NORMAL"):
                    db.execute(f"PRAGMA {setting}")
                db.execute(f"PRAGMA max_page_count={MAX_BYTES // self._one('PRAGMA page_size')}")
                if new:
                    db.executescript(SCHEMA)
                if self._one("PRAGMA user_version") != VERSION:
                    raise TrackerError(f"{path} is from another release of keepsight")
            except BaseException:
                db.close()
                raise
        self.first: int = self._one("SELECT min(frame) FROM frames") or 0
        self.last: int = self._one("SELECT max(frame) FROM frames") or 0
        self.labels = {id: json.loads(text) for id, text in self._rows("SELECT * FROM labels")}
        """Those that a user gave, which hold on every frame."""
        self._untouched = bool(self._rows("SELECT 1 FROM sqlite_master WHERE name = 'untouched'"))

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def copy(self, folder: Path) -> "Recording":
        with self._faults(), closing(sqlite3.connect(folder / self.path.name)) as other:
            self._db.backup(other)
        return Recording(folder / self.path.name)

    @property
    def last_id(self) -> int:
        tables = "tracks", "labels", "edits"  # a removed target may have left no track
        return max(self._one(f"SELECT max(id) FROM {table}") or 0 for table in tables)

    @property
    def empty(self) -> bool:
        """It has no track, or nothing that starting the same command again would not give."""
        return self._untouched or not self._rows("SELECT 1 FROM tracks LIMIT 1")

    def touch(self) -> None:
        """Marks it as worth keeping."""
        with self._changing() as db:
            if self._untouched:
                db.execute("DROP TABLE untouched")
                self._untouched = False

    def targets(self) -> list[Track]:
        """Each target's last track, with a user's own targets first."""
        ends = self._rows("SELECT max(frame), id FROM tracks GROUP BY id ORDER BY id")
        tracks = (self.labelled(track) for end in ends if (track := self.track(*end)))
        return sorted(tracks, key=lambda track: track.spawned)

    def describe(self, name: str, size: tuple[int, int]) -> None:
        with self._changing() as db:
            db.execute("DELETE FROM clip")
            db.execute("INSERT INTO clip VALUES (?, ?, ?)", (json.dumps(name), *size))

    def put(self, frame: int, time: float, tracks: Sequence[Track]) -> None:
        """All of a frame's tracks, in place of any that it had."""
        if self._untouched and 0 < self.first < frame and any(each.visible for each in tracks):
            self.touch()
        with self._changing() as db:
            for old in self.tracks(frame) if frame <= self.last else ():
                self._lanes.mark(old.id, frame, None)
            self.first, self.last = self.first or frame, max(self.last, frame)
            self._mark(frame, tracks)
            db.execute("REPLACE INTO frames VALUES (?, ?)", (frame, time))
            db.execute("DELETE FROM tracks WHERE frame = ?", (frame,))
            db.executemany("INSERT INTO tracks VALUES (?, ?, ?)", [_row(frame, t) for t in tracks])

    def replace(self, id: int, tracks: dict[int, Track | None]) -> dict[int, Track | None]:
        """One target's tracks on these frames. Returns those that were there."""
        with self._changing() as db:
            before = {frame: self.track(frame, id) for frame in tracks}
            for frame, track in tracks.items():
                db.execute("DELETE FROM tracks WHERE frame = ? AND id = ?", (frame, id))
                self._lanes.mark(id, frame, None)
                if track:
                    db.execute("INSERT INTO tracks VALUES (?, ?, ?)", _row(frame, track))
                    self._mark(frame, [track])
        return before

    def erase(self, id: int) -> None:
        rows = self._rows("SELECT frame FROM tracks WHERE id = ?", id)
        self.replace(id, {frame: None for (frame,) in rows})

    def set_labels(self, labels: dict[int, str | None]) -> None:
        with self._changing() as db:
            db.execute("DELETE FROM labels")
            rows = [(id, json.dumps(label)) for id, label in labels.items()]
            db.executemany("INSERT INTO labels VALUES (?, ?)", rows)
            self.labels = labels

    def edits(self, id: int) -> set[int]:
        """The frames on which a user has had the last word about a target."""
        return {frame for (frame,) in self._rows("SELECT frame FROM edits WHERE id = ?", id)}

    def set_edits(self, id: int, frames: set[int]) -> None:
        with self._changing() as db:
            db.execute("DELETE FROM edits WHERE id = ?", (id,))
            db.executemany("INSERT INTO edits VALUES (?, ?)", [(id, frame) for frame in frames])

    def progress(self) -> Progress:
        return Progress(
            [Pending(*row) for row in self._rows("SELECT * FROM pending")],
            {json.loads(name): id for name, id in self._rows("SELECT * FROM names")},
            {digest for (digest,) in self._rows("SELECT * FROM known")},
        )

    def set_progress(self, progress: Progress) -> None:
        with self._changing() as db:
            for table in Progress._fields:
                db.execute(f"DELETE FROM {table}")
            names = [(json.dumps(name), id) for name, id in progress.names.items()]
            db.executemany("INSERT INTO pending VALUES (?, ?, ?, ?)", progress.pending)
            db.executemany("INSERT INTO names VALUES (?, ?)", names)
            db.executemany("INSERT INTO known VALUES (?)", zip(progress.known))

    def time_of(self, frame: int) -> float:
        return self._one("SELECT time FROM frames WHERE frame = ?", frame)

    def frame_at(self, time: float) -> int:
        """The nearest."""
        return self._one("SELECT frame FROM frames ORDER BY abs(time - ?) LIMIT 1", time)

    def track(self, frame: int, id: int) -> Track | None:
        """With the tracker's own label."""
        text = self._one("SELECT track FROM tracks WHERE frame = ? AND id = ?", frame, id)
        return text and track_of(json.loads(text))

    def tracks(self, frame: int) -> list[Track]:
        """With the user's labels."""
        rows = self._rows("SELECT track FROM tracks WHERE frame = ? ORDER BY id", frame)
        return [self.labelled(track_of(json.loads(text))) for (text,) in rows]

    def labelled(self, track: Track) -> Track:
        return dataclasses.replace(track, label=self.labels.get(track.id, track.label))

    def text(self, suffix: str, images: Sequence[str] = ()) -> Iterator[str]:
        """The tracks as a file with one of the `SUFFIXES`, in pieces."""
        frames = self._rows("SELECT * FROM frames ORDER BY frame")
        shots = (Shot(frame, time, self.tracks(frame)) for frame, time in frames)
        if suffix in DOCUMENTS:
            name, *size = next(iter(self._rows("SELECT * FROM clip")), ('""', 0, 0))
            yield from DOCUMENTS[suffix](Clip(json.loads(name), (size[0], size[1]), images), shots)
            return
        header, line = FORMATS[suffix]
        yield header
        yield from (line(shot.number, shot.time, track) for shot in shots for track in shot.tracks)

    def index(self) -> None:
        """Reads in the states of a file that another run wrote."""
        for frame in range(self.first, self.last + 1):
            self._mark(frame, self.tracks(frame))

    def forget_all_but(self, ids: Sequence[int]) -> None:
        """Of the states alone, which a source with no end would pile up."""
        with self._lock:
            self._lanes.keep_only(ids)
            self._added = {id: self._added[id] for id in ids if id in self._added}

    def added(self) -> dict[int, str | None]:
        """The labels of the targets that a user has added, on whatever frames."""
        with self._lock:
            return {id: self.labels.get(id, label) for id, label in self._added.items()}

    def runs(self, id: int, since: int = 0) -> list[tuple[int, int, Mark]]:
        with self._lock:
            return self._lanes.runs(id, since)

    def doubts(self) -> list[int]:
        with self._lock:
            return self._lanes.doubts()

    def _mark(self, frame: int, tracks: Sequence[Track]) -> None:
        for track in tracks:
            self._lanes.mark(track.id, frame, track)
            if not track.spawned:
                self._added[track.id] = track.label

    def _one(self, query: str, *values: object) -> Any:
        return next(iter(self._rows(query, *values)), [None])[0]

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._faults():
            return self._db.execute(query, values).fetchall()

    @contextmanager
    def _changing(self) -> Iterator[sqlite3.Connection]:
        with self._faults(), self._db:
            yield self._db

    @contextmanager
    def _faults(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            except sqlite3.Error as error:
                if "is locked" in str(error):
                    raise TrackerError("another `keepsight view` has this work open") from None
                raise TrackerError(f"cannot keep tracks in {self.path}: {error}") from None


def _row(frame: int, track: Track) -> tuple[int, int, str]:
    return frame, track.id, json.dumps(track_fields(track))
