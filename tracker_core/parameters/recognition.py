"""The numbers of `tracker_core.recognition`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NetworkParameters:
    check_every: float = 0.5  # s between a network's looks at a target that is beyond doubt
    first_survey: float = 1.5  # s until its second search for distractors
    survey_every: float = 4.0  # s that the interval grows to
    candidates: int = 3  # that one job verifies for one target, beside those that it finds
    new_distractors: int = 2  # embedded in one job for a visible target
    urgent_distractors: int = 8  # and for one that is searched for
    resize: float = 1.4  # factor by which the best candidate is also tried larger and smaller
    to_resize: float = 0.25  # contrast from which that is worth the time


@dataclass(frozen=True)
class DenseSearchParameters:
    detail: float = 56.0  # px across a target in the picture that the network is given
    max_pixels: int = 512 * 384  # of that picture
    views: int = 5  # of the gallery, that a target's signature is the mean of
    proposals: int = 3  # for a lost target
    distractors: int = 5  # for a visible target
    ridge: float = 3.0  # of the cells' mean variance, added to their covariance
    centre: float = 0.85  # of a box's sides: the part that should respond
    surround: float = 1.6  # and the ring that should not
    size_weight: float = 0.08  # of a score, for each factor e in the odds of a size
    same: float = 0.5  # share of the smaller box, over which two proposals are one
