"""The engine's hot loops: compiled where the extension is built, NumPy and OpenCV where it is not.

The built-in plugins' extension is built with this one, and warns if it is missing.
"""

from contextlib import suppress
from typing import TYPE_CHECKING

from tracker_core.kernels import reference

_chosen = reference
if not TYPE_CHECKING:
    with suppress(ImportError):
        import tracker_core.kernels._native as _chosen

Pyramid = _chosen.Pyramid
camera_motion = _chosen.camera_motion
cosines = _chosen.cosines
is_monochrome = _chosen.is_monochrome
thumbnail = _chosen.thumbnail
touching = _chosen.touching
