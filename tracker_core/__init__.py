"""keepsight's engine: give a `Tracker` frames, point at things, and read their `Track`s.

What plugin authors need is in `tracker_core.plugin`.
"""

from tracker_core import _opencv  # noqa: F401  (first, so that a broken OpenCV is explained)
from tracker_core.archive import MemoryFileError
from tracker_core.imaging.pixels import NoImage
from tracker_core.tracker import Tracker
from tracker_core.types.box import Box
from tracker_core.types.detection import Detection
from tracker_core.types.errors import InvalidInput, PluginError, TrackerError
from tracker_core.types.events import Event
from tracker_core.types.mask import Mask
from tracker_core.types.track import State, Track

__all__ = [
    "Box",
    "Detection",
    "Event",
    "InvalidInput",
    "Mask",
    "MemoryFileError",
    "NoImage",
    "PluginError",
    "State",
    "Track",
    "Tracker",
    "TrackerError",
]
