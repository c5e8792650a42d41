"""Leaves an output whole or absent: it is written beside its place, and then moved there."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def staged(path: Path | None) -> Iterator[Path | None]:
    """Where to write instead. After an exception, nothing is left. A pipe is written directly."""
    if path is None or (path.exists() and not (path.is_file() or path.is_dir())):
        yield path
        return
    real = path.resolve()
    # A folder that exists may be a mount point or a shell's own, so it is filled and not replaced.
    filled = real.is_dir()
    near = real if filled else real.parent
    with tempfile.TemporaryDirectory(prefix=".keepsight-", dir=near) as folder:
        yield (partial := Path(folder, f"partial{path.suffix}"))
        if filled:
            for each in sorted(partial.iterdir()):
                put_in_place(each, real / each.name)
            return
        with suppress(OSError):  # there is no earlier file, or the disk knows no permissions
            shutil.copymode(real, partial)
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
