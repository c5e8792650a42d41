"""The memory file: a zip of one JSON manifest and a PNG for each view.

docs/memory-file.md gives the format.
"""

from tracker_core.archive.container import from_bytes, read, to_bytes, write
from tracker_core.archive.contents import SavedChoice, SavedMemory, SavedTarget
from tracker_core.archive.errors import MemoryFileError

__all__ = [
    "MemoryFileError",
    "SavedChoice",
    "SavedMemory",
    "SavedTarget",
    "from_bytes",
    "read",
    "to_bytes",
    "write",
]
