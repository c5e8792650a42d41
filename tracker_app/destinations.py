"""Checks where output is to go, before any work is done or any file is touched."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from tracker_core import InvalidInput


def check_destination(
    path: Path, *, suffixes: Collection[str] = (), inputs: Iterable[Path] = ()
) -> None:
    """Raise `InvalidInput` unless `path` can be written, has a right ending and is no input."""
    if path.is_dir():
        raise InvalidInput(f"cannot write {path}: it is a folder")
    if path.exists() and any(map(path.samefile, inputs)):
        raise InvalidInput(f"cannot write {path}: it would overwrite the source")
    if suffixes and path.suffix.lower() not in suffixes:
        raise InvalidInput(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")
    if not path.parent.is_dir():
        raise InvalidInput(f"cannot write {path}: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InvalidInput(f"cannot write {path}: permission denied")
