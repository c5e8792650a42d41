"""The numbers of `tracker_core.association`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MatchingParameters:
    grown: float = 1.4  # boxes overlap at this size, so that a near miss still scores
    min_overlap: float = 0.22
    firm_overlap: float = 0.55  # needed by a doubtful detection, or one with another label
    gate: float = 6.0  # squared deviations from an unseen target's prediction
    max_resize: float = 1.5  # factor between a detection's size and its target's
    looks_weight: float = 6.0  # of likeness, beside overlap's 1
    unlike: float = 0.48  # likeness under which a detection is not an unseen target
    recognised: float = 0.7  # and over which it is, wherever it turns up
    margin: float = 0.02  # by which it must then beat the other targets
    far_doubt: float = 0.25  # likeness needed on top, away from the prediction
    fresh: float = 0.5  # s since a target was seen, within which even a poor box on it is it
    cohort: int = 12  # other targets that a returning one is compared with
    reach: float = 5.0  # target sizes that a sudden move may take it from its last place
    leap_cost: float = 0.1  # for each of them
    moved: float = 0.1  # likeness by which it must then beat what is at its prediction
    twins: float = 0.9  # likeness of two targets' views, over which looks cannot part them
    few: int = 32  # detections; of more, those that nothing contests are paired outside the table
    usual_likeness: float = 0.7  # stands in where nothing competes

    # Costs, so that ties go to the established target.
    unseen_cost: float = 0.1
    tentative_cost: float = 0.3
    label_cost: float = 1.0


@dataclass(frozen=True)
class ConflictParameters:
    same_object: float = 0.7  # IoU, for targets that were both just seen: they may be passing
    taken: float = 0.3  # IoU, for one that was out of sight: it may not take what another holds
    few: int = 32  # targets; of more, only those that touch are compared
    coasting: float = 0.1  # confidence in a prediction that stands in for an observation

    # Shares of a box that lie under one in front.
    crowded: float = 0.25  # its pixels may not be its own
    dragged: float = 0.6  # a spawned target's pixels are mostly the other's, so it coasts
    hidden: float = 0.9  # it cannot be seen


@dataclass(frozen=True)
class ProbationParameters:
    scores_kept: int = 200
    sure: float = 0.92  # of the median score
    unsure_credit: float = 0.4  # beside a sure detection's 1
    needed: float = 2.0  # credit; half as much will do while the detector is not there to ask


@dataclass(frozen=True)
class SpawningParameters:
    duplicate: float = 0.5  # IoU with a visible target, over which a detection starts nothing
    slow: float = 0.2  # s between frames, from which a second detection is not worth the wait
    agreed: float = 0.7  # IoU over which two guesses at a late detection's place are averaged
    stride: float = 0.2  # of its size that it may move between the frames that it catches up on
    live_work: float = 24.0  # steps of one target, for catching up, in one frame of live input
    start_work: float = 4.0  # steps that starting a target costs, and so does each frame
