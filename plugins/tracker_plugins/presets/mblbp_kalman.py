"""Cai and others' tracker: MB-LBP codes at random points, under a Kalman filter."""

from tracker_core.plugin import Preset

PRESET = Preset(
    "Binary texture codes with a Kalman filter (Cai): cheap, and blind to changes of light.",
    "mblbp",
    "kalman",
    # The search radius follows from the filter's noise, and must cover a jolt.
    {"kalman.jitter": 0.6},
)
