"""Mantripragada et al.'s vehicle tracker: SIFT against a fixed reference, in a predicted region.

The paper takes the best match for the centre. We fit the box to the matches, so that it follows
the target's size. `kalman.noise_model` = "residuals" gives the paper's second experiment.
"""

from tracker_core.plugin import Preset

PRESET = Preset(
    "SIFT against one fixed view, which cannot drift: for rigid things and photos.",
    "sift",
    "kalman",
    {
        "sift.matching": "ratio",
        "sift.region": "double",
        "sift.accumulate": False,
        "sift.background": False,
        "sift.best_matches": 5,
        "sift.min_matches": 3,
        "sift.max_spread": 1.5,
        "kalman.size": False,
        "kalman.noise_model": "fixed",
    },
)
