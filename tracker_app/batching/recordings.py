"""Finds the recordings that a command line names, and gives each a name of its own."""

import glob
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from tracker_core import InvalidInput
from tracker_media.sources import names_bag, names_live_source
from tracker_media.sources.folder import is_glob, is_image, natural_order
from tracker_media.sources.stream import without_secrets

VIDEOS = (".mp4", ".m4v", ".mov", ".mkv", ".avi", ".webm", ".mpg", ".mpeg", ".ts", ".mts", ".wmv")
BAGS = (".bag", ".mcap", ".db3")
OWN_FOLDER = ".keepsight"  # in a folder of results


def find_recordings(arguments: Iterable[str], results: Path) -> dict[str, Path]:
    """By name: the path from the argument on, with as many folders more as tell it from others."""
    depths: dict[Path, int] = {}
    for given in (path for argument in arguments for path in _expanded(argument)):
        found = [*_recordings_in(given, results.resolve())] if given.is_dir() else [given]
        if not found:
            raise InvalidInput(f"{given} holds no videos, bags or folders of images")
        for path in found:
            depths.setdefault(path, max(len(path.relative_to(given).parts), 1))
    while True:
        names = {path: "/".join(path.parts[1:][-depth:]) for path, depth in depths.items()}
        counts = Counter(names.values())
        if len(counts) == len(names):
            return {name: path for path, name in names.items()}
        for path, name in names.items():
            depths[path] += counts[name] > 1


def _expanded(argument: str) -> list[Path]:
    if names_live_source(argument):
        raise InvalidInput(f"{without_secrets(argument)} is live, and a batch takes recordings")
    literal = os.path.lexists(argument) or not is_glob(argument)
    names = [argument] if literal else glob.glob(argument, recursive=True)  # noqa: PTH207
    if not (names and os.path.lexists(names[0])):
        raise InvalidInput(f"{argument} does not exist")
    paths = (os.path.abspath(name) for name in names)  # noqa: PTH100  (links keep their names)
    return sorted((Path("/", path.lstrip("/")) for path in paths), key=natural_order)


def _recordings_in(folder: Path, results: Path) -> Iterator[Path]:
    """A folder of images is one, unless they lie beside videos or bags, and so are their stills."""
    if (folder / "metadata.yaml").exists() and names_bag(str(folder)):
        yield folder
        return
    entries = sorted(folder.iterdir(), key=natural_order)
    if any(map(is_image, entries)) and not any(map(_is_recording, entries)):
        yield folder
    for entry in entries:
        if entry.name.startswith(".") or entry.resolve() == results:
            continue
        if _is_recording(entry):
            yield entry
        elif entry.is_dir() and not (entry.is_symlink() or (entry / OWN_FOLDER).exists()):
            yield from _recordings_in(entry, results)


def _is_recording(path: Path) -> bool:
    return path.suffix.lower() in VIDEOS + BAGS and not path.is_dir()
