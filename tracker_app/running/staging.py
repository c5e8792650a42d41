"""Leaves an output whole or absent: it is written beside its place, and then moved there."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def staged(path: Path | None) -> Iterator[Path | None]:
    """Where to write instead. After an exception, nothing is left. A pipe is written directly."""
    if path is None or (path.exists() and not (path.is_file() or path.is_dir())):
        yield path
        return
    real = path.resolve()
    with tempfile.TemporaryDirectory(prefix=".keepsight-", dir=real.parent) as folder:
        yield (partial := Path(folder, f"partial{path.suffix}"))
        put_in_place(partial, real)


def put_in_place(finished: Path, path: Path) -> None:
    """In one step, once it is on the disk."""
    for file in filter(Path.is_file, (finished, *finished.rglob("*"))):
        with file.open("rb+") as opened:
            os.fsync(opened.fileno())
    path.parent.mkdir(parents=True, exist_ok=True)
    old = finished.with_name("old")
    if finished.is_dir() and path.is_dir():
        path.rename(old)
    finished.replace(path)
    shutil.rmtree(old, ignore_errors=True)
