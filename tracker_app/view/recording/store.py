"""One run's tracks in an SQLite file. docs/view.md gives the format. Any thread may use it."""

import dataclasses
import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from tracker_app.formats.shots import Clip, Shot
from tracker_app.formats.track_files import FORMATS
from tracker_app.running.results import DOCUMENTS
from tracker_app.view.recording.progress import Act, Edit, Pending, Progress
from tracker_app.view.recording.rows import Rows
from tracker_core import Track
from tracker_core.regions import Regions

SUFFIXES = (*FORMATS, *DOCUMENTS)
STILL = "[[1, 0, 0], [0, 1, 0]]"


class Savepoint(NamedTuple):
    """How a recording stood."""

    step: int
    last: int
    acts: int
    next_edit: int
    edits: list[Edit]
    labels: dict[int, str | None]
    added: dict[int, str | None]


class Recording(Rows):
    def __init__(self, path: Path, *, new: bool = False) -> None:
        super().__init__(path, new)
        self.path, self.memory = path, path.with_suffix(".memory.zip")
        self.labels = {id: json.loads(text) for id, text in self._rows("SELECT * FROM labels")}
        """Those that a user gave, which hold on every frame."""
        self.edits = [Edit(*row) for row in self._rows("SELECT * FROM edits ORDER BY number")]
        self._untouched = bool(self._rows("SELECT 1 FROM sqlite_master WHERE name = 'untouched'"))

    def copy(self, folder: Path) -> "Recording":
        with self._faults(), closing(sqlite3.connect(folder / self.path.name)) as other:
            self._db.backup(other)
        return Recording(folder / self.path.name)

    @property
    def last_id(self) -> int:
        tables = "tracks", "labels", "edits", "erased"  # a removed target may have left no track
        return max(self._one(f"SELECT max(id) FROM {table}") or 0 for table in tables)

    @property
    def empty(self) -> bool:
        """It has no track or region, or nothing that the same command would not give again."""
        tables = "tracks", "erased", "regions"
        return self._untouched or not any(self._rows(f"SELECT 1 FROM {t} LIMIT 1") for t in tables)

    @property
    def unfinished(self) -> bool:
        """Its footage has more frames, or a target was still being tracked again."""
        return self.last < self.expected or bool(self._rows("SELECT 1 FROM pending"))

    @property
    def expected(self) -> int:
        """As in `Progress`. It is 0 for a live source, and in a file of format 1."""
        return self._one("SELECT frame FROM expected") or 0

    def touch(self) -> None:
        """Marks it as worth keeping."""
        with self._changing() as db:
            if self._untouched:
                db.execute("DROP TABLE untouched")
                self._untouched = False

    def targets(self) -> list[Track]:
        """Each target's last track, with a user's own targets first."""
        ends = (self.track(last, id) for id, (_, last) in self.spans().items())
        return sorted(map(self.labelled, filter(None, ends)), key=lambda track: track.spawned)

    def describe(self, name: str, size: tuple[int, int]) -> None:
        self._fill("clip", [(json.dumps(name), *size)])

    def put(self, frame: int, time: float, tracks: Sequence[Track]) -> None:
        if self._untouched and 0 < self.first < frame and any(each.visible for each in tracks):
            self.touch()
        super().put(frame, time, tracks)

    def set_labels(self, labels: dict[int, str | None]) -> None:
        self._fill("labels", [(id, json.dumps(label)) for id, label in labels.items()])
        self.labels = labels

    def set_edits(self, edits: list[Edit]) -> None:
        self._fill("edits", edits)
        self.edits = edits

    def note_edit(self, frame: int, id: int, kind: str, other: int | None = None) -> Edit:
        self.set_edits([*self.edits, Edit(self._next_edit(), frame, id, kind, other)])
        return self.edits[-1]

    def stops(self, id: int) -> set[int]:
        """The frames on which a user has had the last word about a target, under any of its ids."""
        stops, ids, continued = set(), {id}, 0
        for edit in reversed(self.edits):
            if edit.kind == "merge" and edit.other in ids:
                ids, continued = ids | {edit.id}, max(continued, edit.frame)
            elif edit.kind in ("end", "split"):
                stops |= {edit.frame} if edit.id == id and edit.frame > continued else set()
            elif edit.kind != "merge" and edit.id in ids:
                stops.add(edit.frame)
        return stops

    def log(self, act: Act) -> None:
        """It was done to the playback's tracker after the last frame."""
        row = self.last, act.kind, act.id, json.dumps(dict(act.fields)), act.data
        with self._changing() as db:
            db.execute("INSERT INTO acts VALUES (?, ?, ?, ?, ?)", row)

    def acts(self) -> list[tuple[int, Act]]:
        """Each with its frame, from the last one that started the tracker anew."""
        start = self._one("SELECT max(rowid) FROM acts WHERE kind IN ('start', 'restart')")
        rows = self._rows("SELECT * FROM acts WHERE rowid >= ? ORDER BY rowid", start)
        return [(n, Act(kind, id, json.loads(text), data)) for n, kind, id, text, data in rows]

    def checksum(self, frame: int) -> int | None:
        """Of what the playback's tracker first gave on it."""
        return self._one("SELECT checksum FROM checks WHERE frame = ?", frame)

    def set_checksum(self, frame: int, checksum: int) -> None:
        with self._changing() as db:
            db.execute("REPLACE INTO checks VALUES (?, ?)", (frame, checksum))

    def regions(self) -> Regions | None:
        """As a user left them, if they changed any."""
        config = self._one("SELECT config FROM regions")
        return Regions.parse(**json.loads(config)) if config else None

    def set_regions(self, regions: Regions) -> None:
        self._fill("regions", [(json.dumps(regions.as_text()),)])
        self.touch()

    def motion(self, frame: int) -> list[list[float]]:
        """The camera's, from the frame before. It is kept only for `--moving-camera`."""
        return [
            *json.loads(self._one("SELECT motion FROM motions WHERE frame = ?", frame) or STILL)
        ]

    def set_motion(self, frame: int, motion: list[list[float]]) -> None:
        with self._changing() as db:
            db.execute("REPLACE INTO motions VALUES (?, ?)", (frame, json.dumps(motion)))

    def savepoint(self, kept: int) -> Savepoint:
        """Only the last `kept` can be rolled back to, and only in turn."""
        numbers = self.begin_step(kept), self.last, self._last_act(), self._next_edit()
        return Savepoint(*numbers, self.edits, self.labels, dict(self._added))

    def has_moved_since(self, point: Savepoint) -> bool:
        """Whether the playback's tracker has taken a frame or an act."""
        return (point.last, point.acts) != (self.last, self._last_act())

    def roll_back(self, point: Savepoint) -> None:
        with self._lock:
            self.take_back(point.step, point.last)
            with self._changing() as db:
                db.execute("DELETE FROM acts WHERE rowid > ?", (point.acts,))
                db.execute("DELETE FROM erased WHERE edit >= ?", (point.next_edit,))
            self.set_edits(point.edits)
            self.set_labels(point.labels)
            self._added = dict(point.added)

    def progress(self) -> Progress:
        return Progress(
            [Pending(*row) for row in self._rows("SELECT * FROM pending")],
            {json.loads(name): id for name, id in self._rows("SELECT * FROM names")},
            {digest for (digest,) in self._rows("SELECT * FROM known")},
            self.expected,
        )

    def set_progress(self, progress: Progress) -> None:
        self._fill("pending", progress.pending)
        self._fill("names", [(json.dumps(name), id) for name, id in progress.names.items()])
        self._fill("known", [*zip(progress.known)])
        self._fill("expected", [(progress.expected,)])

    def tracks(self, frame: int) -> list[Track]:
        """With the user's labels. `track` and `history` have the tracker's own."""
        return [*map(self.labelled, super().tracks(frame))]

    def labelled(self, track: Track) -> Track:
        return dataclasses.replace(track, label=self.labels.get(track.id, track.label))

    def text(self, suffix: str, images: Sequence[str] = ()) -> Iterator[str]:
        """The tracks as a file with one of the `SUFFIXES`, in pieces."""
        shots = (Shot(frame, time, self.tracks(frame)) for frame, time in self.times(0, self.last))
        if suffix in DOCUMENTS:
            name, *size = next(iter(self._rows("SELECT * FROM clip")), ('""', 0, 0))
            yield from DOCUMENTS[suffix](Clip(json.loads(name), (size[0], size[1]), images), shots)
            return
        header, line = FORMATS[suffix]
        yield header
        yield from (line(shot.number, shot.time, track) for shot in shots for track in shot.tracks)

    def added(self) -> dict[int, str | None]:
        """The labels of the targets that a user has added, on whatever frames."""
        with self._lock:
            return {id: self.labels.get(id, label) for id, label in self._added.items()}

    def _last_act(self) -> int:
        return self._one("SELECT max(rowid) FROM acts") or 0

    def _next_edit(self) -> int:
        erased = self._one("SELECT max(edit) FROM erased") or 0
        return max([erased, *(edit.number for edit in self.edits)]) + 1

    def _fill(self, table: str, rows: Sequence[Sequence[object]]) -> None:
        with self._changing() as db:
            db.execute(f"DELETE FROM {table}")
            if rows:
                db.executemany(f"INSERT INTO {table} VALUES ({','.join('?' * len(rows[0]))})", rows)
