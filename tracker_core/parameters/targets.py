"""The numbers of `tracker_core.targets`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TargetParameters:
    blink: float = 0.2  # s; unseen for less, a target still counts as continuing
    given_spread: float = 0.02  # target sizes that a given box is taken to be off
    unknown_spread: float = 10.0  # and one that has not been seen yet
    trail: int = 240  # frames of places kept, for late detections
    swerve: float = (
        0.5  # target sizes from the prediction, at which a detection restarts the motion
    )
    min_inside: float = 0.4  # share of a box; with less in the frame, the target has left
    sure_odds: float = 6.0  # log-odds of a detection whose score is 1
    doubted: float = 0.3  # of its confidence over 0.5 is kept while it may have swapped
    min_detection_confidence: float = 0.5  # a matched detection counts at least this much


@dataclass(frozen=True)
class SpawnedParameters:
    followed: float = 0.3  # its own detector's confidence that counts as seeing it
    own_weight: float = 0.6  # of that reaches the motion model, so that detections outweigh drift
    recognised: float = 0.5  # likeness that it needs where the detector or its pixels are in doubt
    check_every: float = 0.5  # s that it may be followed on pixels alone without that check
    foreseen: float = 0.03  # target sizes; after a prediction this good, it rests
    max_rest: float = 0.07  # s that predictions then stand in for looks: two frames at 30 a second
    excusing: float = 0.25  # share of it under a detected target, which explains a miss
    excused_for: float = 0.25  # s after its last detection
    unlooked: float = 0.05  # confidence in a prediction, so that the covariance still grows


@dataclass(frozen=True)
class CorrectionParameters:
    apart: float = 0.4  # share of the smaller box in both, under which it was on something else
    itself: float = 0.7  # likeness over which two views are taken to show one thing
    nearer: float = 0.2  # by which the first view is more like the wrong box, if it was wrong too
