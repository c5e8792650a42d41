"""A bag's file that rosbag2 compressed whole. Both containers are read by seeking, not in order."""

import shutil
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path

from tracker_core import InvalidInput
from tracker_media import extras

PACKED_SUFFIX = ".zstd"


class CannotUnpack(InvalidInput):
    """The fault lies with the disk, not with the bag."""


class PackedFile:
    """Keeps an unpacked copy from its first use until it is released, or forgotten."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._copy: Path | None = None
        self._remove: Callable[[], object] = lambda: None

    def unpacked(self) -> Path:
        """The copy, in the temporary folder."""
        if self._copy is None:
            with self._path.open("rb") as packed:
                zstd = extras.require("zstandard", "bags").ZstdDecompressor()
                try:
                    folder = Path(tempfile.mkdtemp(prefix="keepsight-"))
                    self._remove = weakref.finalize(self, shutil.rmtree, folder, True)
                    copy = folder / f"bag{Path(self._path.stem).suffix.lower()}"
                    with copy.open("wb") as file:
                        shutil.copyfileobj(
                            zstd.stream_reader(packed, read_across_frames=True), file
                        )
                except OSError as error:
                    raise CannotUnpack(
                        f"{self._path} cannot be unpacked in {tempfile.gettempdir()}: "
                        f"{error.strerror}; set TMPDIR to a folder with room for it"
                    ) from error
            self._copy = copy
        return self._copy

    def release(self) -> None:
        """Remove the copy, or as much of it as was written."""
        self._remove()
        self._copy = None
