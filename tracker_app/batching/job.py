"""One recording's share of a batch. It runs on a worker, and leaves its result whole or absent."""

import itertools
import logging
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tracker_app.batching.digests import contents_of, recording_contents, recording_state
from tracker_app.batching.receipt import Receipt
from tracker_app.batching.sightings import Sightings
from tracker_app.batching.summary import Tally
from tracker_app.console.process import set_up_process
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.counting import Counting
from tracker_app.running.destinations import Input
from tracker_app.running.footage import Footage
from tracker_app.running.offline import steps_of
from tracker_app.running.playback import Playback, Step
from tracker_app.running.results import PICTURED, write_results
from tracker_app.running.staging import put_in_place
from tracker_app.running.targets import Targets
from tracker_core import InvalidInput, TrackerError
from tracker_core.host import one_line
from tracker_core.regions import Analysis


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
    claim: Receipt
    """Its receipt, as far as that is known beforehand."""

    @property
    def recording(self) -> Input:
        return Input(Path(self.claim.source), deep=self.footage.bag)


def run(job: Job) -> Outcome:
    """A failure is an outcome too, so that it costs no other recording anything."""
    set_up_process()
    with _warnings() as warnings:
        try:
            _replaceable(job)
            with tempfile.TemporaryDirectory(dir=job.staging) as scratch:
                _track(job, Path(scratch, "result"), warnings)
        except Exception as error:  # noqa: BLE001
            cause = str(error) if isinstance(error, TrackerError) else one_line(error)
            return Outcome(cause, tuple(warnings))
    return Outcome("", tuple(warnings))


def is_empty(result: Path) -> bool:
    return not any(result.iterdir()) if result.is_dir() else result.stat().st_size == 0


def _replaceable(job: Job) -> str:
    """The contents of the result that is there. Only an untouched or emptied one is replaced."""
    if not os.path.lexists(job.result):
        return ""
    receipt = Receipt.read(job.receipt)
    if not (receipt and job.result.exists()):
        cause = "was not written by a batch"
    elif not (is_empty(job.result) or receipt.describes(job.result, job.receipt)):
        cause = "has been changed since it was written"
    else:
        return contents_of(Input(job.result))
    raise InvalidInput(f"{job.result} {cause}, so it is not replaced")


def _track(job: Job, result: Path, warnings: list[str]) -> None:
    sightings = Sightings()

    def noted(steps: Iterable[Step]) -> Iterator[Step]:
        for step in steps:
            sightings.note(step.number, step.frame.time, step.tracks)
            counting.note(step)
            yield step

    playback = Playback(job.footage, job.targets, job.choices)
    state, recording = recording_state(job.recording), recording_contents(job.recording)
    with playback.tracker, closing(steps_of(playback, job.format in PICTURED)) as steps:
        first = next(steps)
        counting = Counting(job.footage.regions, first, keep=True)
        every = noted(itertools.chain([first], steps))
        write_results(result, job.format, playback, first, every, counting.analysis)
    counting.finish()
    receipt = job.claim._replace(
        contents=contents_of(Input(result)),
        sightings=tuple(sightings.all),
        counts=tuple(_tallies(counting.analysis)),
        events=tuple(counting.events),
        recording=recording,
        state=state,
        warnings=tuple(each.replace(job.claim.source, job.footage.name) for each in warnings),
    )
    previous = _replaceable(job)  # again, since it may have been edited meanwhile
    receipt._replace(fingerprint="", previous=previous).write(job.receipt, job.staging)
    put_in_place(result, job.result)
    receipt.write(job.receipt, job.staging)


def _tallies(analysis: Analysis) -> Iterator[Tally]:
    visits = analysis.visits
    for name, counts in analysis.counts.items():
        seconds = counts.seconds + sum(visits[name].values()) if name in visits else None
        yield Tally(name, counts.inward, counts.outward, seconds)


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
