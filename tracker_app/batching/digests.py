"""Knows files by their contents, wherever they lie."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from tracker_app.formats.text_files import MEBIBYTE
from tracker_app.running.choices import TrackerChoices
from tracker_app.running.destinations import Input, files_of
from tracker_app.running.footage import Footage
from tracker_app.running.inputs import option_inputs, target_inputs
from tracker_app.running.targets import Targets
from tracker_media.sources.folder import is_image


def digest_of(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()


def contents_of(source: Input) -> str:
    """Of a file, or of a folder's files and their names."""
    return _contents(source.path, files_of(source))


def recording_contents(recording: Input) -> str:
    return _contents(recording.path, _frames_of(recording))


def recording_state(recording: Input) -> str:
    """Changes whenever its contents may have, and spares reading it again while they cannot."""
    states = map(Path.stat, _frames_of(recording))
    return digest_of([(each.st_size, each.st_mtime_ns, each.st_ctime_ns) for each in states])


def flags_digest(reading: Footage, targets: Targets, choices: TrackerChoices, format: str) -> str:
    """Of the flags, with each file that one names replaced by its contents."""
    files = [*target_inputs(targets), *map(Input, filter(None, [targets.memory]))]
    named = targets._replace(photos=[Path(photo.name) for photo in targets.photos])._asdict()
    given = {name: isinstance(value, Path) or value for name, value in named.items() if value}
    options = dict(choices.options_with(targets.memory))
    for name, inputs in option_inputs(choices, targets.memory).items():
        options[name] = [*map(contents_of, inputs)]
    read = {name: value for name, value in vars(reading).items() if value not in (None, False)}
    if reading.regions:
        read["regions"] = reading.regions.as_text()
    contents = [*map(contents_of, files)]
    return digest_of((read, given, contents, choices.name, sorted(options.items()), format))


def _frames_of(recording: Input) -> list[Path]:
    files = files_of(recording)
    return files if recording.deep or recording.path.is_file() else [*filter(is_image, files)]


def _contents(root: Path, files: Iterable[Path]) -> str:
    listed = []
    for path in files:
        digest = hashlib.sha256()
        with path.open("rb") as file:
            while block := file.read(MEBIBYTE):
                digest.update(block)
        listed.append((str(path.relative_to(root)), digest.hexdigest()))
    return digest_of(listed)
