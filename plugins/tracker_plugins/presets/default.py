"""The preset that a tracker has when none is named."""

from tracker_core.plugin import Preset

PRESET = Preset(
    "A correlation filter with a Kalman filter: the one to try first.",
    detector="dcf",
    motion="kalman",
    spawned_detector="flow",
)
