"""The folder of a batch's results: where each goes, which are current, and their summary."""

import dataclasses
import fcntl
import logging
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from tracker_app.batching import digests, first_version
from tracker_app.batching.job import Job, is_empty
from tracker_app.batching.ledger import Ledger
from tracker_app.batching.receipt import Receipt
from tracker_app.batching.recordings import OWN_FOLDER, RECEIPTS
from tracker_app.batching.summary import Entry, write_summary
from tracker_app.formats.event_files import EventWriter, open_events
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.destinations import Input, Output, Protected, check_outputs
from tracker_app.running.footage import Footage
from tracker_app.running.inputs import choice_inputs, footage_inputs, target_inputs
from tracker_app.running.results import SUFFIXES
from tracker_app.running.staging import put_in_place, staged
from tracker_app.running.targets import Targets
from tracker_core import InvalidInput
from tracker_media.sources.folder import natural_order

log = logging.getLogger(__name__)

EDITED = "its result has been edited since it was tracked, and is kept"
NO_EVENTS = Output(None)


class ResultFolder:
    def __init__(
        self,
        path: Path,
        reading: Footage,
        targets: Targets,
        choices: TrackerChoices,
        format: str,
        events: Output = NO_EVENTS,
    ) -> None:
        """Workers may have another working directory, so every path becomes absolute."""
        self._path = Path(os.path.abspath(path))  # noqa: PTH100  (links keep their names)
        self._own = self._path / OWN_FOLDER
        self._staging, self.summary = self._own / "partial", path / "summary.csv"
        self._flags = reading, targets.absolute(), choices, format
        self._fingerprint = digests.flags_digest(*self._flags)
        self._suffix = SUFFIXES[format] or f".{format}"
        self._protected = Protected([])
        self._edited: set[str] = set()
        self._events = events
        if self.summary.exists() and not self._own.exists():
            raise InvalidInput(f"{self.summary} was not written by a batch, so it is not replaced")

    @contextmanager
    def held(self, recordings: Mapping[str, Path]) -> Iterator[dict[str, Path]]:
        """For one batch at a time. It gives the recordings by the names that they have here."""
        _, targets, choices, _ = self._flags
        inputs = [
            each for path in recordings.values() for each in footage_inputs(Footage(str(path)))
        ]
        inputs += [*target_inputs(targets), *choice_inputs(choices, targets.memory)]
        self._protected = Protected([*inputs, *map(Input, filter(None, [targets.memory]))])
        if cause := self._protected.conflict(self.summary):
            raise InvalidInput(f"cannot write {self.summary}: {cause}")
        self._check_events([*inputs, *map(Input, filter(None, [targets.memory]))])
        self._staging.mkdir(parents=True, exist_ok=True)
        with (self._own / "lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InvalidInput(f"another batch is writing to {self._path}") from None
            try:
                self._ledger = Ledger(self._path)
                yield self._ledger.named(recordings)
            finally:  # with what killed workers left half written
                shutil.rmtree(self._staging, ignore_errors=True)

    def job(self, name: str, recording: Path) -> Job:
        footage = dataclasses.replace(self._flags[0], address=str(recording))
        claim = Receipt(
            str(recording), self._fingerprint, relative=self._ledger.relative(recording)
        )
        result = name + self._suffix
        paths = self._path / result, self._receipt_of(result), self._staging
        return Job(footage, *self._flags[1:], *paths, claim)

    def conflict(self, job: Job) -> str:
        """Why its result may not be written, if that would change an input or another output."""
        cause = self._protected.conflict(job.result)
        if Protected(
            map(Input, filter(None, [self.summary, self._own, self._events.path]))
        ).conflict(job.result):
            cause = "it is one of this batch's own files"
        return f"cannot write {job.result}: {cause}" if cause else ""

    def is_done(self, name: str, job: Job) -> bool:
        """Whether its result was made from the same files and flags, and has not been emptied."""
        try:
            receipt = Receipt.read(job.receipt)
            current = receipt and job.result.exists() and self._renewed(receipt, job)
            if not (receipt and current):
                return False
            if receipt.describes(job.result, job.receipt):
                if receipt.version == 1:
                    current = current._replace(contents=digests.contents_of(Input(job.result)))
            elif is_empty(job.result):
                return False
            else:
                log.warning("%s: %s", name, EDITED)
                self._edited.add(name)
        except OSError:  # tracking it will name the cause
            return False
        if current != receipt:
            current.write(job.receipt, self._staging)
        return True

    def summarise(
        self, recordings: Mapping[str, Path], done: Collection[str], errors: Mapping[str, str]
    ) -> None:
        """Of this batch's recordings, and of those that earlier ones left here."""
        ledger = self._ledger
        for name, path in recordings.items():
            ledger.unfinished[name] = ledger.relative(path), errors.get(name, "")
        for name in done:
            ledger.results[name] = name + self._suffix
            del ledger.unfinished[name]
        for name, (place, _) in [*ledger.unfinished.items()]:
            if name not in recordings and not os.path.lexists(self._path / place):
                del ledger.unfinished[name]
        ledger.note_unfinished(self._staging / "unfinished")
        names = sorted({*ledger.results, *ledger.unfinished}, key=lambda x: natural_order(Path(x)))
        counted = any(each.counts for each in map(self._entry, names))
        write_summary(self._staging / "summary", map(self._entry, names), counted)
        put_in_place(self._staging / "summary", self.summary)
        with staged(self._events.path) as events:
            if events:
                self._write_events(
                    events, (each for each in names if each not in ledger.unfinished)
                )

    def note_passed_over(self, paths: Sequence[Path]) -> Path:
        """Returns the file that lists them."""
        listing = self._own / "passed-over.txt"
        listing.write_bytes(b"".join(os.fsencode(path) + b"\n" for path in paths))
        return listing

    def _check_events(self, inputs: Sequence[Input]) -> None:
        if not (path := self._events.path):
            return
        place = path.resolve()
        own = Protected([Input(self.summary), Input(self._own)]).conflict(path)
        if place.is_relative_to(folder := self._path.resolve()):
            if own or self._receipt_of(str(place.relative_to(folder))).exists():
                raise InvalidInput(f"cannot write {path}: it is one of this batch's own files")
            if (
                place.parent == folder
                and not folder.exists()
                and path.suffix.lower() in self._events.suffixes
            ):
                return  # the folder is yet to be made
        check_outputs([self._events], inputs)

    def _write_events(self, path: Path, names: Iterable[str]) -> None:
        with open_events(path) as file:
            writer = EventWriter(file, path.suffix, recordings=True)
            for name in names:
                receipt = Receipt.read(self._receipt_of(self._ledger.results[name]))
                writer.write(receipt.events if receipt and receipt.fingerprint else (), name)

    def _entry(self, name: str) -> Entry:
        """One receipt at a time, so that no batch is too large for the summary."""
        if name in self._ledger.unfinished:
            return Entry(name, error=self._ledger.unfinished[name][1])
        receipt = Receipt.read(self._receipt_of(self._ledger.results[name]))
        if not (receipt and receipt.fingerprint):
            return Entry(name)
        edited = [EDITED] if name in self._edited else []
        return Entry(name, receipt.sightings, "", [*receipt.warnings, *edited], receipt.counts)

    def _receipt_of(self, result: str) -> Path:
        return self._path / RECEIPTS / f"{result}.json"

    def _renewed(self, receipt: Receipt, job: Job) -> Receipt | None:
        """With the recording's present place, unless the recording or the flags have changed."""
        expected: str | None = self._fingerprint
        if receipt.version == 1:
            expected = first_version.fingerprint(self._flags, job.recording.path, receipt.source)
        if receipt.fingerprint != expected:
            return None
        state, recording = digests.recording_state(job.recording), receipt.recording
        if state != receipt.state:
            recording = digests.recording_contents(job.recording)
        if receipt.recording not in ("", recording):
            return None
        names = "contents", "sightings", "warnings", "counts", "events"
        kept = {name: getattr(receipt, name) for name in names}
        return job.claim._replace(recording=recording, state=state, **kept)
