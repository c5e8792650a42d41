"""What earlier batches have left in a folder of results, and under which names."""

import itertools
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from tracker_app.batching.digests import recording_contents
from tracker_app.batching.receipt import Receipt
from tracker_app.batching.recordings import OWN_FOLDER, RECEIPTS
from tracker_app.running.destinations import Input
from tracker_app.running.staging import put_in_place
from tracker_media.sources import names_bag


class Ledger:
    """A result's name is its recording's, and then the format's suffix."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._unfinished = folder, folder / OWN_FOLDER / "unfinished.json"
        self._receipts: dict[str, Receipt] = {}
        self.results: dict[str, str] = {}
        """The newest result of each recording that still has one."""
        done = folder / RECEIPTS
        for path in sorted(done.rglob("*.json"), key=lambda path: path.stat().st_mtime_ns):
            result = str(path.relative_to(done).with_suffix(""))
            if path.is_file() and (folder / result).exists() and (receipt := Receipt.read(path)):
                name = result.rpartition(".")[0]
                self.results[name] = result
                self._receipts[name] = receipt._replace(sightings=(), events=())
        self.unfinished: dict[str, tuple[str, str]] = {}
        """The `relative` path and the error, if any, of each recording without a current result."""
        with suppress(OSError, ValueError, TypeError, AttributeError):
            listed = json.loads(self._unfinished.read_text(encoding="ascii"))
            self.unfinished = {name: (path, error) for name, (path, error) in listed.items()}

    def relative(self, recording: Path) -> str:
        return os.path.relpath(recording, self._folder)

    def named(self, recordings: Mapping[str, Path]) -> dict[str, Path]:
        """Each keeps the name that it has here. A new one adds folders to a name that is taken."""
        places = {self._folder / path: name for name, (path, _) in self.unfinished.items()}
        places |= {Path(each.source): name for name, each in self._receipts.items()}
        places |= {self._folder / x.relative: n for n, x in self._receipts.items() if x.relative}
        known = {os.path.normpath(place): name for place, name in places.items()}
        names = {known[str(path)]: path for path in recordings.values() if str(path) in known}
        by_path = {path: name for name, path in names.items()}
        for name, path in recordings.items():
            if path not in by_path:
                by_path[path] = self._free(name, path, names)
                names[by_path[path]] = path
        return {by_path[path]: path for path in recordings.values()}

    def note_unfinished(self, staged: Path) -> None:
        staged.write_text(json.dumps(self.unfinished), encoding="ascii")
        put_in_place(staged, self._unfinished)

    def _free(self, name: str, path: Path, taken: Mapping[str, Path]) -> str:
        parts = path.parts[1:]
        longer = ("/".join(parts[-depth:]) for depth in range(name.count("/") + 1, len(parts) + 1))
        numbered = (f"{number}/{name}" for number in itertools.count(2))
        names = (each for each in itertools.chain(longer, numbered) if each not in taken)
        return next(each for each in names if not self._names_another(each, path))

    def _names_another(self, name: str, path: Path) -> bool:
        """A recording that has gone from its place, and has these contents, has only been moved."""
        receipt = self._receipts.get(name)
        if not receipt:
            return name in self.unfinished and (self._folder / self.unfinished[name][0]).exists()
        place = self._folder / (receipt.relative or receipt.source)
        try:
            if place.exists():
                return not place.samefile(path)
            recording = Input(path, deep=names_bag(str(path)))
            return receipt.version > 1 and receipt.recording != recording_contents(recording)
        except OSError:
            return True
