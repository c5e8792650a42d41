"""One recording's share of a batch. It runs on a worker, and leaves its result whole or absent."""

import itertools
import logging
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tracker_app.batching.receipt import Receipt, contents_of
from tracker_app.batching.sightings import Sighting, Sightings
from tracker_app.console.process import set_up_process
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.footage import Footage
from tracker_app.running.playback import Playback, Step
from tracker_app.running.results import write_results
from tracker_app.running.targets import Targets
from tracker_core import InvalidInput, TrackerError
from tracker_core.host import one_line


class Outcome(NamedTuple):
    error: str = ""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Job:
    footage: Footage
    targets: Targets
    choices: TrackerChoices
    format: str
    result: Path
    receipt: Path
    staging: Path
    fingerprint: str
    protected: frozenset[Path]
    """Files that no result may replace."""

    def sightings(self) -> list[Sighting] | None:
        """`None` unless its result is there, and was made from the same files and flags."""
        receipt = Receipt.read(self.receipt)
        if receipt and receipt.fingerprint == self.fingerprint and self.result.exists():
            return [*receipt.sightings]
        return None


def run(job: Job) -> Outcome:
    """A failure is an outcome too, so that it costs no other recording anything."""
    set_up_process()
    with _warnings() as warnings:
        try:
            _check_room(job)
            with tempfile.TemporaryDirectory(dir=job.staging) as scratch:
                _track(job, Path(scratch))
        except Exception as error:  # noqa: BLE001
            cause = str(error) if isinstance(error, TrackerError) else one_line(error)
            return Outcome(cause, tuple(warnings))
    return Outcome("", tuple(warnings))


def _check_room(job: Job) -> None:
    """Only an untouched result of the same recording is ever replaced."""
    receipt = Receipt.read(job.receipt)
    if job.result.resolve() in job.protected:
        cause = "is one of this batch's own files"
    elif not os.path.lexists(job.result):
        return
    elif not receipt:
        cause = "was not written by a batch"
    elif receipt.source != job.footage.address:
        cause = f"is the result of {receipt.source}"
    elif receipt.contents not in ("", contents_of(job.result)):
        cause = "has been changed since it was written"
    else:
        return
    raise InvalidInput(f"{job.result} {cause}, so it is not replaced")


def _track(job: Job, scratch: Path) -> None:
    sightings, result, source = Sightings(), scratch / "result", str(job.footage.address)

    def noted(steps: Iterable[Step]) -> Iterator[Step]:
        for step in steps:
            sightings.note(step.number, step.frame.time, step.tracks)
            yield step

    playback = Playback(job.footage, job.targets, job.choices)
    with playback.tracker, closing(playback.steps()) as steps:
        first = next(steps)
        write_results(result, job.format, playback, first, noted(itertools.chain([first], steps)))
    receipt = Receipt(source, job.fingerprint, contents_of(result), tuple(sightings.all))
    _file(Receipt(source), job.receipt, scratch)
    put_in_place(result, job.result)
    _file(receipt, job.receipt, scratch)


def _file(receipt: Receipt, path: Path, scratch: Path) -> None:
    (scratch / "receipt").write_text(receipt.text(), encoding="ascii")
    put_in_place(scratch / "receipt", path)


def put_in_place(finished: Path, path: Path) -> None:
    """In one step, once it is on the disk."""
    for file in filter(Path.is_file, (finished, *finished.rglob("*"))):
        with file.open("rb+") as opened:
            os.fsync(opened.fileno())
    path.parent.mkdir(parents=True, exist_ok=True)
    old = finished.with_name("old")
    if finished.is_dir() and path.is_dir():
        path.rename(old)
    finished.replace(path)
    shutil.rmtree(old, ignore_errors=True)


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """A worker's log is far from the user, so ours are sent back instead."""
    messages: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.name.startswith("tracker_"):
                messages.append(record.getMessage())

    root = logging.getLogger()
    usual, root.handlers = root.handlers, [Collector(logging.WARNING)]
    try:
        yield messages
    finally:
        root.handlers = usual
