"""The engine's own options: the section `tracker`."""

from dataclasses import dataclass

from tracker_core.plugin_host.options import option

SECTION = "tracker"


@dataclass(frozen=True)
class Settings:
    """States, time-outs and budgets."""

    min_confidence: float = option(
        0.1, "A detector's confidence under which what it saw is ignored.", low=0, high=1
    )
    coast_time: float = option(
        1.0, "Seconds that an unseen target stays occluded before it is lost.", low=0
    )
    forget_after: float = option(
        0.0, "Seconds unseen after which a lost target that you added is removed; 0: never.", low=0
    )
    spawn_score: float = option(
        0.5, "Score under which a detection may continue a target, but not start one."
    )
    spawned_lifetime: float = option(
        10.0, "Seconds unseen after which a target that a detection started is removed.", low=0
    )
    strict_labels: bool = option(
        False, "Keep classes apart: a detection never continues a target of another label."
    )
    max_targets: int = option(
        500, "Targets, and detections a frame, past which the lowest scores are dropped.", low=1
    )
    search_budget: int = option(
        6,
        "Tiles searched each frame, shared by all lost targets; about 1 ms each.",
        low=0,
        high=10000,
    )
    lane_delay: int = option(
        5, "Frames after which a slow plugin's answer is due, on recorded input.", low=1, high=1000
    )
    refiner_timeout: float = option(
        10.0, "Seconds without an answer, after which a target drops its refiner.", low=0.01
    )
    anchor: bool = option(True, "Has no effect. It is accepted for the sake of older settings.")
    history: float = option(
        2.0, "Seconds of frames kept for starting on an earlier one (128 MB at most).", low=0
    )
