"""The one check of where output is to go, made before any work is done or any file is touched."""

import itertools
import os
import tempfile
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from tracker_core import InvalidInput


class Input(NamedTuple):
    """A file or a folder that a command reads."""

    path: Path
    deep: bool = True
    """Whether the folders in it are read too. Those in a folder of images are not."""


class Output(NamedTuple):
    path: Path | None
    """`None` if it was not asked for."""
    kind: Literal["file", "folder", "memory"] = "file"
    """A folder is to hold nothing else. A memory file is replaced by a rename."""
    suffixes: Collection[str] = ()


class Protected:
    """Inputs, by their real paths and by their files' identities, which see through any link."""

    def __init__(self, inputs: Iterable[Input]) -> None:
        self._inputs = list(inputs)
        self._places = {_real(each.path): each for each in self._inputs}
        self._files: dict[tuple[int, int], Path] | None = None

    def conflict(self, output: Path) -> str | None:
        """Why writing there would change an input."""
        if source := self._places.get(_real(output)):
            return f"it would overwrite the source {source.path}"
        if output.is_file() and (file := self._by_identity().get(_identity(output))):
            return f"it would overwrite the source {file}"
        for place in _places_of(output):
            for depth, folder in enumerate(place.parents):
                if (source := self._places.get(folder)) and (source.deep or depth == 0):
                    return f"it lies inside the source {source.path}"
        return None

    def _by_identity(self) -> dict[tuple[int, int], Path]:
        if self._files is None:
            files = (file for each in self._inputs for file in files_of(each))
            self._files = {_identity(file): file for file in files}
        return self._files


def check_outputs(outputs: Sequence[Output], inputs: Iterable[Input]) -> None:
    """Raise `InvalidInput` unless each can be written, and touches no input or other output."""
    protected = Protected(inputs)
    wanted = [(each.path, each) for each in outputs if each.path]
    for path, output in wanted:
        if cause := protected.conflict(path) or _fault(path, output):
            raise InvalidInput(f"cannot write {path}: {cause}")
    for (path, _), (other, _) in itertools.permutations(wanted, 2):
        if Protected([Input(other)]).conflict(path):
            raise InvalidInput(f"cannot write {path}: it is, or lies inside, another output")


def files_of(source: Input) -> list[Path]:
    """In order of name."""
    if not source.path.is_dir():
        return [source.path] if source.path.is_file() else []
    return sorted(filter(Path.is_file, source.path.glob("**/*" if source.deep else "*")))


def _fault(path: Path, output: Output) -> str | None:
    if output.kind == "folder" and path.exists():
        if not path.is_dir() or any(path.iterdir()):
            return "it must be a new or an empty folder"
    elif path.is_dir():
        return "it is a folder"
    if output.suffixes and path.suffix.lower() not in output.suffixes:
        return f"its name must end in {' or '.join(output.suffixes)}"
    if not path.parent.is_dir():
        return f"the folder {path.parent} does not exist"
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        return "permission denied"
    if output.kind == "memory":
        try:
            tempfile.TemporaryFile(dir=_real(path).parent).close()
        except OSError as error:
            return f"no file can be made in {_real(path).parent} ({error.strerror})"
    return None


def _places_of(path: Path) -> list[Path]:
    """Where it leads, and where each link on the way there lies."""
    whole = Path(os.path.abspath(path))  # noqa: PTH100  (links keep their names)
    links = (each for each in (whole, *whole.parents) if each.is_symlink())
    return [_real(path), *(_real(link.parent) / whole.relative_to(link.parent) for link in links)]


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _identity(file: Path) -> tuple[int, int]:
    about = file.stat()
    return about.st_dev, about.st_ino
