"""The numbers of `tracker_core.redetection`, and of the budget that it works within."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParameters:
    scale_step: float = 2 ** (1 / 3)  # between the sizes that are searched
    min_size: float = 10.0  # px; nothing smaller can be recognised
    search_reach: float = 9.0  # target sizes that a detector's search covers
    look_reach: float = 1.5  # and that one look covers
    spread: float = 0.15  # target sizes that a proposed box may be off
    near_bonus: float = 4.0  # how much likelier the last known place is than any other
    octave_odds: float = 0.1  # of a known size having halved or doubled
    promising: float = -2.5  # log-odds from which a candidate is worth a closer look
    settling: float = 3.0  # s after a return in which its box may be on a part of the target
    survey_every: float = 0.5  # s between tiles searched for distractors
    first_surveys: int = 3  # made on the first frames, since the target may vanish at any time
    apart: float = 0.15  # share of a distractor that may lie on the target


@dataclass(frozen=True)
class BudgetParameters:
    occluded_tiles: int = 2  # at most: an occluded target is probably where it is predicted to be
    turn: int = 2  # tiles at least, since each turn ends in a costly look at its best box


@dataclass(frozen=True)
class PoolParameters:
    capacity: int = 6  # candidates, and as many followed distractors
    same: float = 0.45  # IoU at which two candidates are one
    same_place: float = 0.3  # IoU at which a box is on a followed distractor
    min_rate: float = 0.2  # a frame's least weight in a candidate's mean cues
    min_network_rate: float = 0.5  # and that of a network's cues, which come less often
    follow_gap: float = 0.15  # a distractor is followed if its likeness is this near the usual
    patience: float = 0.5  # s that it may go unseen before its place is unknown


@dataclass(frozen=True)
class PastFrameParameters:
    count: int = 3  # frames kept: the first, and the latest
    every: float = 0.7  # s between them
    apart: float = 0.15  # share of a match that may lie on the target
    min_correlation: float = 0.4


@dataclass(frozen=True)
class CueParameters:
    gate: float = 0.6  # target sizes from the prediction, plus two of its standard deviations
    chance: float = 0.4  # the likeness that something unrelated reaches, given enough tries
    unrelated: float = 0.3  # and that an empty place reaches, by its surroundings
    still: float = 0.5  # target sizes/s against the scene, at which stillness has fallen to 1/e
    far: float = 3.0  # target sizes; a longer leap is no less likely
    recently: float = 0.5  # s over which the last place and size stop counting
    edge: float = 0.25  # target sizes from the frame's edge, within which a target may leave by it


@dataclass(frozen=True)
class ReliabilityParameters:
    sure: float = 0.95  # confidence under which a detector loses the weight that it has earned
    steady: float = 0.3  # and likeness of its box to its last one
    moved: float = 0.7  # IoU with a place in the scene, under which its box has left that place
    rate: float = 0.5  # of each such move in the earned share
    weight: float = 8.0  # log-odds that it can earn


@dataclass(frozen=True)
class AcceptParameters:
    to_learn: float = 0.7  # probability needed to learn from a box
    certain: float = 0.95  # and to keep an unfamiliar view that a network has verified
    unverified: float = 2.0  # log-odds that a return loses until the network has seen it, if any
