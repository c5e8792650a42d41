"""A batch's record of one result, by which it knows what is current, and what it may replace."""

import dataclasses
import json
import tempfile
from pathlib import Path
from typing import NamedTuple

from tracker_app.batching.digests import contents_of, digest_of
from tracker_app.batching.sightings import Sighting
from tracker_app.batching.summary import Tally
from tracker_app.running.destinations import Input, files_of
from tracker_app.running.staging import put_in_place
from tracker_core.regions import RegionEvent

VERSION = 2
COPYING = 0.1  # s by which a result may be newer than its receipt after both were copied


class Receipt(NamedTuple):
    """Without a `fingerprint`, it claims a result that is being put in place."""

    source: str
    fingerprint: str = ""
    """Of the flags and their files. In version 1, of the recording's size and time too."""
    contents: str = ""
    """Of the result. In version 1, only of its files' names and sizes."""
    sightings: tuple[Sighting, ...] = ()
    version: int = VERSION
    relative: str = ""
    """The source's path from the folder of results, which stays when both are moved."""
    recording: str = ""
    """The digest of the source, which holds while `state` does."""
    state: str = ""
    warnings: tuple[str, ...] = ()
    previous: str = ""
    """Of the result that a claim replaces."""
    counts: tuple[Tally, ...] = ()
    events: tuple[RegionEvent, ...] = ()
    """A receipt without zones and lines has neither key."""

    @classmethod
    def read(cls, path: Path) -> "Receipt | None":
        try:
            stored = {"version": 1} | json.loads(path.read_text(encoding="ascii"))
            receipt = cls(**stored)
            return receipt._replace(
                sightings=tuple(Sighting(*each) for each in receipt.sightings),
                counts=tuple(Tally(*each) for each in receipt.counts),
                events=tuple(RegionEvent(*each) for each in stored.get("events", ())),
            )
        except (OSError, ValueError, TypeError):
            return None

    def write(self, path: Path, staging: Path) -> None:
        fields = self._asdict() | {"events": [*map(dataclasses.astuple, self.events)]}
        if not self.counts:
            del fields["counts"], fields["events"]
        with tempfile.TemporaryDirectory(dir=staging) as scratch:
            (staged := Path(scratch, "receipt")).write_text(json.dumps(fields), "ascii")
            put_in_place(staged, path)

    def describes(self, result: Path, own_path: Path) -> bool:
        """Whether the result is as it was written."""
        if self.version > 1:
            return contents_of(Input(result)) in (self.contents, self.previous)
        # An edit that keeps the size shows only in the time: a receipt is written after its result.
        files = {str(file.relative_to(result)): file.stat() for file in files_of(Input(result))}
        sizes = digest_of([(name, about.st_size) for name, about in files.items()])
        written = own_path.stat().st_mtime + COPYING
        return self.contents in ("", sizes) and all(x.st_mtime <= written for x in files.values())
