"""Finds the recordings that a command line names, and gives each a name of its own."""

import glob
import itertools
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

from tracker_core import InvalidInput
from tracker_media.sources import names_bag, names_live_source
from tracker_media.sources.decoder import Undecodable
from tracker_media.sources.folder import is_glob, is_image, natural_order
from tracker_media.sources.stream import without_secrets
from tracker_media.sources.video import open_decoder

# A file with one of these endings is a recording even if it is damaged, so that it is reported.
VIDEOS = ".mp4 .m4v .mov .mkv .avi .webm .mpg .mpeg .ts .mts .m2ts .wmv .flv .mxf .3gp .ogv .y4m"
SUFFIXES = (*VIDEOS.split(), ".bag", ".mcap", ".db3")
OWN_FOLDER = ".keepsight"  # in a folder of results
RECEIPTS = Path(OWN_FOLDER, "done")
OPENING = 4096  # bytes; text has no zero among them, and FFmpeg would play some text as a video


def find_recordings(
    arguments: Iterable[str], results: Path, passed_over: list[Path] | None = None
) -> dict[str, Path]:
    """By name: the path from the argument on, with as many folders more as tell it from others.

    Other files in the folders are added to `passed_over`.
    """
    walk = _Walk(results.resolve(), [] if passed_over is None else passed_over)
    depths: dict[Path, int] = {}
    for given in (path for argument in arguments for path in _expanded(argument)):
        found = [*walk.recordings_in(given)] if given.is_dir() else [given]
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


class _Walk:
    def __init__(self, results: Path, passed_over: list[Path]) -> None:
        self._results, self._passed_over = results, passed_over

    def recordings_in(self, root: Path) -> Iterator[Path]:
        """Linked folders come last, so that a folder that is reached twice has its own name."""
        seen: set[Path] = set()
        folders = [root]
        for folder in folders:
            yield from self._below(folder, seen, folders)

    def _below(self, folder: Path, seen: set[Path], links: list[Path]) -> Iterator[Path]:
        """A folder of images is one, unless they lie beside videos or bags, as their stills do."""
        if folder.resolve() in seen:
            return
        seen.add(folder.resolve())
        try:
            entries = sorted(filter(self._is_new, folder.iterdir()), key=natural_order)
        except OSError:
            self._passed_over.append(folder)
            return
        if (folder / "metadata.yaml").exists() and names_bag(str(folder)):
            yield folder
            return
        frames = any(map(is_image, entries)) and not any(map(_named_as_recording, entries))
        if frames:
            yield folder
        for entry in entries:
            if entry.is_dir() and entry.is_symlink():
                links += [] if entry.resolve() in folder.resolve().parents else [entry]
            elif entry.is_dir():
                yield from self._below(entry, seen, links)
            elif _named_as_recording(entry) or (not is_image(entry) and _plays(entry)):
                yield entry
            elif not (frames and is_image(entry)):
                self._passed_over.append(entry)

    def _is_new(self, entry: Path) -> bool:
        """Neither hidden, nor written by this batch or an earlier one."""
        if entry.name.startswith(".") or os.path.exists(entry / OWN_FOLDER):  # noqa: PTH110
            return False
        real = Path(os.path.realpath(entry))
        if not real.is_relative_to(self._results):
            return True
        own = real.relative_to(self._results)
        receipt = self._results / RECEIPTS / f"{own}.json"
        return str(own) not in (".", "summary.csv") and not receipt.is_file()


def _named_as_recording(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.is_dir()


def _plays(path: Path) -> bool:
    """Whether the decoder finds moving pictures in it, whatever its name."""
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            if b"\0" not in file.read(OPENING):
                return False
        with closing(open_decoder(str(path), 1)) as decoder:
            return len([*itertools.islice(decoder.frames(), 2)]) > 1
    except (OSError, InvalidInput, Undecodable):
        return False
