"""The options that `sift`, `surf` and `orb` share."""

from dataclasses import dataclass

from tracker_core.plugin import option


@dataclass(frozen=True)
class KeypointOptions:
    matching: str = option(
        "graph",
        "Lowe's ratio test, or graph matching, which also copes with repeated texture.",
        choices=("ratio", "graph"),
    )
    ratio: float = option(0.8, "The ratio test's limit on best over second best.", low=0, high=1)
    region: str = option(
        "covariance",
        "Where to look: as far as the prediction may be off; in twice the target's size once the "
        "prediction has converged, and everywhere until then; or always in the whole frame.",
        choices=("covariance", "double", "frame"),
    )
    fit: str = option(
        "similarity",
        "What to solve for: position, size and angle; width and height apart too; or position.",
        choices=("similarity", "box", "position"),
    )
    best_matches: int = option(0, "Use only this many of the best matches; 0: all.", low=0)
    min_matches: int = option(3, "Agreeing matches needed to report the target.", low=1)
    max_spread: float = option(
        0.0, "Limit on the matches' extent, in target widths and heights; 0: none.", low=0
    )
    accumulate: bool = option(True, "Learn new features, and drop bad ones.")
    max_features: int = option(400, "Features kept for the target.", low=8, high=5000)
    background: bool = option(True, "Keep features of the surroundings, so as not to learn them.")
    blob_fallback: bool = option(False, "Follow the target's colours when features run out.")
