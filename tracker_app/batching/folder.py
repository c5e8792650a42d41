"""The folder of a batch's results: where each goes, which are current, and their summary."""

import csv
import dataclasses
import fcntl
import hashlib
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from tracker_app.batching.job import Job, put_in_place
from tracker_app.batching.recordings import OWN_FOLDER
from tracker_app.batching.sightings import Sighting
from tracker_app.formats.tables import as_text_cell
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.footage import Footage
from tracker_app.running.results import SUFFIXES
from tracker_app.running.targets import Targets
from tracker_core import InvalidInput

COLUMNS = "recording", "status", *Sighting._fields, "error"


class ResultFolder:
    def __init__(
        self, path: Path, reading: Footage, targets: Targets, choices: TrackerChoices, format: str
    ) -> None:
        """Workers may have another working directory, so every path becomes absolute."""
        self._path, self._reading, self._format = path.absolute(), reading, format
        self._own = self._path / OWN_FOLDER
        self._staging, self.summary = self._own / "partial", path / "summary.csv"
        self._targets = targets = targets.absolute()
        self._choices = choices
        files = [*targets.files(), *filter(None, [targets.memory])]
        if self.summary.exists() and not self._own.exists():
            raise InvalidInput(f"{self.summary} was not written by a batch, so it is not replaced")
        self._protected = frozenset(file.resolve() for file in (*files, self.summary))
        inputs = [_state_of(file, "**/*") for file in files]
        options = sorted(choices.options.items())
        self._flags = repr((reading, targets, inputs, choices.name, options, format))

    def job(self, name: str, recording: Path) -> Job:
        made_from = f"{self._flags}{_state_of(recording, '*')!r}"
        checks = hashlib.sha256(made_from.encode()).hexdigest(), self._protected
        result = name + (SUFFIXES[self._format] or f".{self._format}")
        footage = dataclasses.replace(self._reading, address=str(recording))
        paths = self._path / result, self._own / "done" / f"{result}.json", self._staging
        return Job(footage, self._targets, self._choices, self._format, *paths, *checks)

    @contextmanager
    def held(self) -> Iterator[None]:
        """For one batch at a time, which clears away what killed workers left half written."""
        self._staging.mkdir(parents=True, exist_ok=True)
        with (self._own / "lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InvalidInput(f"another batch is writing to {self._path}") from None
            try:
                yield
            finally:
                shutil.rmtree(self._staging, ignore_errors=True)

    def summarise(self, recordings: Mapping[str, Path], errors: Mapping[str, str]) -> None:
        """From the receipts, one at a time, so that no batch is too large for it."""
        staged = self._staging / "summary"
        with staged.open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(COLUMNS)
            for name, path in recordings.items():
                sightings = self.job(name, path).sightings()
                for row in _rows(sightings, errors.get(name, "")):
                    writer.writerow((as_text_cell(name), *row))
        put_in_place(staged, self.summary)


def _rows(sightings: list[Sighting] | None, error: str) -> Iterable[tuple[object, ...]]:
    if not sightings:
        status = "failed" if error else "not tracked" if sightings is None else "nothing seen"
        yield status, *[""] * len(Sighting._fields), as_text_cell(error)
    for id, label, first, last, start, end, seen in sightings or ():
        times = f"{start:.3f}", f"{end:.3f}"
        yield "seen", id, as_text_cell(label or ""), first, last, *times, seen, ""


def _state_of(path: Path, pattern: str) -> list[tuple[str, int, int]]:
    """Changes when the file does, or any in the folder that matches."""
    files = filter(Path.is_file, sorted(path.glob(pattern)) if path.is_dir() else [path])
    return [
        (str(file), about.st_size, about.st_mtime_ns) for file in files for about in [file.stat()]
    ]
