"""He, Yamashita, Lu and Lao, "SURF Tracking"."""

from tracker_core.plugin import Preset

PRESET = Preset(
    "SURF features with EM (He): measures rotation and occlusion.",
    "surf",
    "em-affine",
    {
        "surf.matching": "graph",
        "surf.background": True,
        "surf.blob_fallback": True,
        "em-affine.wander": 0.3,  # SURF's cost grows with the area searched
    },
)
