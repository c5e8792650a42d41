"""The numbers of range measurements, and of the filter in metres."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RangingParameters:
    core: float = 0.5  # of the box's sides where depth is read; its rim is mostly background
    samples: int = 32  # each way, at most
    min_valid: float = 0.1  # share of the samples that must have a depth
    sensor_error: float = 0.01  # of the distance: what stereo and time-of-flight cameras reach
    size_error: float = 0.1  # of a size: people differ, and boxes are loose
    foot_error: float = 0.03  # of the box's height, by which its bottom misses the ground
    min_angle: float = 0.01  # rad under the horizon, above which the ground gives no range


@dataclass(frozen=True)
class LocatorParameters:
    first_speed: float = 2.0  # m/s, the deviation of a new target's unknown velocity
    pose_error: float = 0.005  # rad by which the camera's pose is off, in effect
    gate: float = 4.0  # deviations within which a reading is of the target
    min_slack: float = 0.15  # m added to the gate: a target's near side moves as it turns
    step: float = 0.3  # m that an occluder may move between two frames
    patience: float = 3.0  # s without a range, after which any reading starts the filter anew
    size_memory: float = 3.0  # s in view, over which a target's size in metres is averaged


@dataclass(frozen=True)
class FollowerParameters:
    match_wait: float = 1.0  # s that a first match gets at least, so that a few frames are seen
    range_wait: float = 0.5  # s that ranges may lag, before the largest box counts as the nearest
    trial: float = 0.3  # s in sight after a loss before it leads, which a false find seldom lasts
    labels_named: int = 5  # in a message, as a hint at a misspelt one
