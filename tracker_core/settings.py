"""The engine's own options: the section `tracker`."""

from dataclasses import dataclass

from tracker_core.options import option

SECTION = "tracker"


@dataclass(frozen=True)
class Settings:
    """States and time-outs."""

    min_confidence: float = option(
        0.25, "Confidence under which a target counts as unseen.", low=0, high=1
    )
    learn_confidence: float = option(
        0.4, "Confidence under which nothing is learned from a view.", low=0, high=1
    )
    coast_time: float = option(
        1.0, "Seconds that an unseen target stays occluded before it is lost.", low=0
    )
    history: float = option(
        2.0, "Seconds of frames kept for starting on an earlier one (128 MB at most).", low=0
    )
