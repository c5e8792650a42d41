"""The preset that a tracker has when none is named."""

from tracker_core.plugin import Preset

PRESET = Preset(
    "A correlation filter with a Kalman filter: the one to try first.",
    detector="dcf",
    motion="kalman",
    spawned_detector="flow",
    # Detectors' boxes jitter, and their targets are alike in shape and differ in colour.
    spawned_options={
        "kalman.noise": 0.08,
        "kalman.jitter": 0.2,
        "kalman.acceleration": 0.7,
        "kalman.growth": 0.14,
        "handcrafted.edges": 0.15,
        "handcrafted.shading": 0.1,
        "handcrafted.palette": 0.75,
        "handcrafted.layout": 0.15,
        "handcrafted.setting": 0.0,
        "tracker.coast_time": 2.0,
    },
)
