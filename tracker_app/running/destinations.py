"""Checks where output is to go, before any work is done or any file is touched."""

import os
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

from tracker_core import InvalidInput


def check_destination(
    path: Path, *, suffixes: Collection[str] = (), inputs: Iterable[Path] = ()
) -> None:
    """Raise `InvalidInput` unless `path` can be written, has a right ending and is no input."""
    if path.is_dir():
        raise InvalidInput(f"cannot write {path}: it is a folder")
    for given in inputs:
        if _same_file(path, given):
            raise InvalidInput(f"cannot write {path}: it would overwrite the source {given}")
    if suffixes and path.suffix.lower() not in suffixes:
        raise InvalidInput(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")
    if not path.parent.is_dir():
        raise InvalidInput(f"cannot write {path}: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InvalidInput(f"cannot write {path}: permission denied")


def check_folder_destination(path: Path) -> None:
    """The same for a folder that is to hold nothing else."""
    if not path.exists():
        check_destination(path)
    elif not path.is_dir() or any(path.iterdir()):
        raise InvalidInput(f"cannot write {path}: it must be a new or an empty folder")
    elif not os.access(path, os.W_OK):
        raise InvalidInput(f"cannot write {path}: permission denied")


def check_memory_destination(path: Path, inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """The same for a memory file, which may be no other output, and is replaced by a rename."""
    check_destination(path, inputs=inputs)
    if any(_same_file(path, output) for output in outputs):
        raise InvalidInput(f"cannot write {path}: it is both the memory and another output")
    folder = Path(os.path.realpath(path)).parent
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = f"no file can be made in {folder} ({error.strerror})"
        raise InvalidInput(f"cannot write {path}: {cause}") from error


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)
