"""A batch's record of one result, by which it knows what is current, and what it may replace."""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from tracker_app.batching.sightings import Sighting


class Receipt(NamedTuple):
    """With only its `source`, it claims a result that is being put in place."""

    source: str
    fingerprint: str = ""
    """Of the files and flags that the result was made from."""
    contents: str = ""
    sightings: tuple[Sighting, ...] = ()

    @classmethod
    def read(cls, path: Path) -> "Receipt | None":
        try:
            receipt = cls(**json.loads(path.read_text(encoding="ascii")))
            return receipt._replace(sightings=tuple(Sighting(*each) for each in receipt.sightings))
        except (OSError, ValueError, TypeError):
            return None

    def text(self) -> str:
        return json.dumps(self._asdict())


def contents_of(result: Path) -> str:
    """A digest of its files' names and sizes, which a copy of it shares."""
    files = filter(Path.is_file, (result, *sorted(result.rglob("*"))))
    listed = [(str(file.relative_to(result)), file.stat().st_size) for file in files]
    return hashlib.sha256(ascii(listed).encode()).hexdigest()
