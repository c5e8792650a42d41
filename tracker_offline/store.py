"""Every frame's tracks in an SQLite file, so that a recording of any length takes little memory."""

import dataclasses
import pickle
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from tracker_core import Track, TrackerError

PAGE = 1000  # rows that are read at a time
END = 2**62  # a frame after every other
TABLES = """
CREATE TABLE frames (frame INTEGER PRIMARY KEY, time REAL);
CREATE TABLE tracks (frame INTEGER, id INTEGER, track TEXT, UNIQUE (frame, id));
"""
BY_TARGET = "CREATE INDEX IF NOT EXISTS by_target ON tracks (id, frame);"


class TrackStore:
    """Any thread may use it. Without a `path`, its file has no name, and goes when it is closed."""

    def __init__(self, path: str = "") -> None:
        self._lock, self._name = threading.RLock(), path or "a temporary file"
        self.first = self.last = 0
        with self._faults():
            self._db = sqlite3.connect(path, timeout=0, check_same_thread=False)
            if not path:
                self._db.executescript(f"PRAGMA journal_mode=OFF; {TABLES} {BY_TARGET}")

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def put(self, frame: int, time: float, tracks: Sequence[Track]) -> None:
        """All of a frame's tracks, in place of any that it had."""
        with self._changing() as db:
            db.execute("REPLACE INTO frames VALUES (?, ?)", (frame, time))
            db.execute("DELETE FROM tracks WHERE frame = ?", (frame,))
            rows = [(frame, each.id, self._encode(each)) for each in tracks]
            db.executemany("INSERT INTO tracks VALUES (?, ?, ?)", rows)
            self.first, self.last = min(self.first or frame, frame), max(self.last, frame)

    def replace(self, id: int, tracks: Mapping[int, Track | None]) -> None:
        """One target's tracks on these frames. They take its id."""
        gone = [(frame, id) for frame, track in tracks.items() if track is None]
        new = [
            (frame, id, self._encode(each if each.id == id else dataclasses.replace(each, id=id)))
            for frame, each in tracks.items()
            if each
        ]
        with self._changing() as db:
            db.executemany("DELETE FROM tracks WHERE frame = ? AND id = ?", gone)
            db.executemany("REPLACE INTO tracks VALUES (?, ?, ?)", new)

    def erase(self, id: int, since: int = 0, until: int = END) -> None:
        query = "SELECT frame FROM tracks WHERE id = ? AND frame BETWEEN ? AND ? LIMIT ?"
        while rows := self._rows(query, id, since, until, PAGE):
            self.replace(id, {frame: None for (frame,) in rows})

    def move(self, id: int, into: int, since: int = 0, until: int = END) -> None:
        """Gives one target's tracks to another, which keeps its own where it is visible."""
        for page in self._pages(id, since, until):
            own = dict(self.history(into, page[0][0], page[-1][0]))
            better = {n: each for n, each in page if n not in own or _better(each, own[n])}
            self.replace(into, better)
            self.replace(id, dict.fromkeys(frame for frame, _ in page))

    def time_of(self, frame: int) -> float:
        return self._one("SELECT time FROM frames WHERE frame = ?", frame)

    def times(self, since: int = 0, until: int = END) -> Iterator[tuple[int, float]]:
        """Each frame's number and time."""
        query = "SELECT * FROM frames WHERE frame BETWEEN ? AND ? ORDER BY frame LIMIT ?"
        while rows := self._rows(query, since, until, PAGE):
            yield from rows
            since = rows[-1][0] + 1

    def track(self, frame: int, id: int) -> Track | None:
        kept = self._one("SELECT track FROM tracks WHERE frame = ? AND id = ?", frame, id)
        return kept and self._decode(kept)

    def tracks(self, frame: int) -> list[Track]:
        rows = self._rows("SELECT track FROM tracks WHERE frame = ? ORDER BY id", frame)
        return [self._decode(kept) for (kept,) in rows]

    def history(self, id: int, since: int = 0, until: int = END) -> Iterator[tuple[int, Track]]:
        """One target's tracks in order, each with its frame. They may be replaced meanwhile."""
        for page in self._pages(id, since, until):
            yield from page

    def spans(self) -> dict[int, tuple[int, int]]:
        """Each target's first frame and its last."""
        rows = self._rows("SELECT id, min(frame), max(frame) FROM tracks GROUP BY id ORDER BY id")
        return {id: (first, last) for id, first, last in rows}

    def _pages(self, id: int, since: int, until: int) -> Iterable[list[tuple[int, Track]]]:
        query = "SELECT frame, track FROM tracks WHERE id = ? AND frame BETWEEN ? AND ?"
        while rows := self._rows(f"{query} ORDER BY frame LIMIT ?", id, since, until, PAGE):
            yield [(frame, self._decode(kept)) for frame, kept in rows]
            since = rows[-1][0] + 1

    def _encode(self, track: Track) -> Any:
        """Only this process reads a file that has no name."""
        return pickle.dumps(track)

    def _decode(self, kept: Any) -> Track:
        return pickle.loads(kept)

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
                raise self._failure(error) from None

    def _failure(self, error: sqlite3.Error) -> TrackerError:
        return TrackerError(f"cannot keep tracks in {self._name}: {error}")


def _better(track: Track, other: Track) -> bool:
    """Whether it says more of where a target is."""
    order = "lost", "occluded", "tracking"
    return order.index(track.state.value) > order.index(other.state.value)
