"""The fingerprint that receipts of version 1 hold: of paths, sizes and times, not of contents."""

import hashlib
from pathlib import Path

from tracker_app.running.choices import TrackerChoices
from tracker_app.running.destinations import Input, files_of
from tracker_app.running.footage import Footage
from tracker_app.running.inputs import option_inputs
from tracker_app.running.targets import Targets


def fingerprint(
    flags: tuple[Footage, Targets, TrackerChoices, str], recording: Path, source: str
) -> str | None:
    """`source` is where the recording lay then. `None` if it left out a file that counts."""
    reading, targets, choices, format = flags
    if reading.offline or reading.regions or option_inputs(choices, targets.memory):
        return None
    files = [*targets.files(), *filter(None, [targets.memory])]
    inputs = [_state_of(Input(file), file) for file in files]
    given = reading, targets, inputs, choices.name, sorted(choices.options.items()), format
    frames = _state_of(Input(recording, deep=False), Path(source))
    text = repr(given).replace(", size=None", "").replace(", snap=False", "")  # newer fields
    return hashlib.sha256(f"{text}{frames!r}".encode()).hexdigest()


def _state_of(source: Input, place: Path) -> list[tuple[str, int, int]]:
    files = ((place / file.relative_to(source.path), file.stat()) for file in files_of(source))
    return [(str(path), about.st_size, about.st_mtime_ns) for path, about in files]
