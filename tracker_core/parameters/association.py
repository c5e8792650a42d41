"""The numbers of `tracker_core.association`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MatchingParameters:
    grown: float = 1.4  # boxes overlap at this size, so that a near miss still scores
    min_overlap: float = 0.15
    firm_overlap: float = 0.55  # needed by a doubtful detection, or one with another label
    gate: float = 2.5  # deviations from an unseen target's prediction
    box_error: float = 0.1  # target sizes by which a detection is off
    decisive: float = 4.0  # log-odds by which boxes alone must favour a pair, to spare embedding
    label_cost: float = 3.0  # log-odds that another label costs
    unlike: float = 0.55  # likeness under which a detection is not an unseen target
    recognised: float = 0.7  # and over which it may be one that has moved suddenly
    reach: float = 5.0  # target sizes that such a move may take it from its last place
    max_resize: float = 1.5  # factor by which its size may change in it
    leap_cost: float = 0.02  # likeness, for each target size
    moved: float = 0.1  # likeness by which it must beat what is at its prediction


@dataclass(frozen=True)
class DoubtParameters:
    close: float = (
        2.0  # log-odds by which the swapped pairs are worse, under which they may be right
    )
    overlap: float = 0.5  # IoU over which two targets may swap in any case
    evidence: float = 1.0  # clear boxes after they have parted, on which each is checked
    swapped: float = 0.05  # distinct likeness by which each must be more like the other
    patience: float = 1.0  # s after they have parted, at which a doubt ends in any case
    unlike: float = 0.45  # distinct likeness to its whole track, under which a box is in doubt
    like: float = 0.55  # and over which that doubt ends; a user's target needs it to return,
    changed: float = 2.5  # and may then differ only this many times as much as it usually does,
    strictest: float = 0.85  # though no more is asked than this
    rate: float = 0.03  # of each detection in what is usual
    apart: float = 0.2  # by which it must beat each rival's, to be out of doubt beside them
    covered: float = 0.1  # IoU of its prediction with another target, over which it is in doubt
    known: float = 3.0  # clear boxes that the whole track must hold for this
    alone: float = 1.0  # s without a neighbour or a miss, after which new looks are its own


@dataclass(frozen=True)
class ReidentificationParameters:
    young: float = 4.0  # s for which a track is compared with the spawned targets that have gone
    shortlist: int = 4  # of those, by their cosines
    recognised: float = 0.78  # distinct likeness from which looks alone prove it, anywhere
    steepness: float = 20.0  # log-odds for each unit beyond that
    margin: float = 1.0  # log-odds by which a merge must beat the next best
    twin_margin: float = 0.03  # likeness by which it must beat whatever was seen with the old one
    cohort: int = 12  # of those that are tried
    speed: float = 0.7  # target sizes/s at which the place where it may be widens
    promising: float = -2.5  # log-odds, over which a new track waits for its id
    wait: float = 0.3  # s, at most
    entering_wait: float = 1.5  # and while a side of the frame cuts it


@dataclass(frozen=True)
class ConflictParameters:
    same_object: float = 0.7  # IoU, for targets that were both just seen: they may be passing
    taken: float = 0.3  # IoU, for one that was out of sight: it may not take what another holds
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
    other_label: float = 0.7  # the same, for a detection with another label
    same_box: float = 0.85  # and for two detections that both would start a target
    few: int = 32  # detections; of more, only those that are needed are embedded
    slow: float = 0.2  # s between frames, from which a second detection is not worth the wait
    agreed: float = 0.7  # IoU over which two guesses at a late detection's place are averaged
    stride: float = 0.2  # of its size that it may move between the frames that it catches up on
    live_work: float = 24.0  # steps of one target, for catching up, in one frame of live input
    start_work: float = 4.0  # steps that starting a target costs, and so does each frame
