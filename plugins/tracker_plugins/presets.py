"""The built-in presets."""

from tracker_core.plugin import Preset

PRESETS = {
    "default": Preset(
        "A correlation filter with a Kalman filter: the one to try first.", "dcf", "kalman"
    ),
}
