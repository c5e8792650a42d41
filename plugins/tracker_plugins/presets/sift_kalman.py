"""Kim's tracker: accumulated SIFT features, least squares, and mixture measurement noise."""

from tracker_core.plugin import Preset

PRESET = Preset(
    "SIFT features that accumulate: for textured things that turn or change size.",
    "sift",
    "kalman",
    {
        "sift.matching": "ratio",
        "sift.fit": "box",
        "sift.background": False,
        "kalman.noise_model": "mixture",
        "kalman.hold": True,
    },
)
