"""The zoom of the lens between two frames, which changes a target's size with the scene's."""

import math

from tracker_core.plugin import Frame

# The scene also grows when the camera moves forward, while a target that it follows does not. That
# growth is slow, and a detector keeps up with a slow zoom by itself.
MIN_ZOOM = 0.025  # log of the factor in one frame


def lens_zoom(frame: Frame) -> float:
    """The factor by which a target's size has changed since the frame before."""
    (a, b, _), _ = frame.camera_motion.tolist()
    zoom = float(a * a + b * b) ** 0.5
    return 1.0 if math.e**-MIN_ZOOM <= zoom <= math.e**MIN_ZOOM else zoom
