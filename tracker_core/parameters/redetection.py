"""The numbers of `tracker_core.redetection`, and of the budget that it works within."""

from dataclasses import dataclass, field

from tracker_core.parameters.imaging import TemplateParameters


@dataclass(frozen=True)
class SearchParameters:
    scale_step: float = 2 ** (1 / 3)  # between the sizes that are searched
    min_size: float = 10.0  # px; nothing smaller can be recognised
    search_reach: float = 9.0  # target sizes that a detector's search covers
    look_reach: float = 1.5  # and that one look covers
    proposal_spread: float = 0.15  # target sizes that a proposal may be off
    near_bonus: float = 4.0  # how much likelier the last known place is than any other
    octave_odds: float = 0.1  # of a known size having halved or doubled

    whole: float = 0.8  # share of a shrunken box that must be inside the frame
    same_area: float = 0.9  # share of the last area, under which a box has shrunk
    # Likeness that counts against a proposal, when choosing the one to look at closely.
    rival_weight: float = 0.4  # for each unit of likeness to a distractor
    resize_doubt: float = 0.4  # for a target that has just vanished being e times its size
    leap_doubt: float = 0.24  # and for its being far away

    # Log-odds of a lead.
    promising: float = -4.0  # from which the best one is looked at on every turn
    cross_check: float = -2.5  # from which it is searched for in the past
    looks: int = 2  # at leads in one turn, so that a network's answer stalls no frame

    scout_every: float = 0.5  # s between tiles searched for distractors
    first_scouts: int = 3  # made on the first frames, since the target may vanish at any time
    scout_areas: tuple[float, float] = (0.7, 1.4)  # of the target's, within which tiles still fit
    apart: float = 0.1  # share of a distractor that may lie on the target


@dataclass(frozen=True)
class BudgetParameters:
    occluded_tiles: int = 2  # at most: an occluded target is probably where it is predicted to be
    turn: int = 2  # tiles at least, since each turn ends in a costly look at its best proposal


@dataclass(frozen=True)
class AnchorParameters:
    check_every: float = 0.5  # s
    upright: float = 0.15  # rad; the anchor knows nothing of turned targets
    reach: float = 1.5  # target sizes across the region that is checked
    max_resize: float = 3.0  # factor between the tracked size and one that is tried
    recognised: float = 0.62  # likeness to the first view that a better box needs
    better: float = 0.12  # than the tracked box's own likeness
    certain: float = 0.9  # likeness that no real sighting beats
    look_gain: float = 0.1  # of likeness, that a close look may add to a proposal's
    aligned: float = 0.7  # IoU over which a correction is not worth starting afresh for
    on_target: float = 0.5  # share of the smaller box that the two must have in common


@dataclass(frozen=True)
class LeadParameters:
    capacity: int = 6
    same: float = 0.45  # IoU at which a sighting belongs to a lead
    same_area: float = 0.65  # ratio beyond which a lead takes the box that a network gave it
    min_contrast: float = 0.2  # that a network's find needs to become a lead
    min_rate: float = 0.2  # a sighting's least weight in the averaged cues
    min_opinion_rate: float = 0.5  # and that of a network's opinion, which comes less often
    template: TemplateParameters = field(default_factory=TemplateParameters)


@dataclass(frozen=True)
class HindsightParameters:
    scenes: int = 3  # frames kept: the first, and the latest
    every: float = 0.7  # s between them
    detail: int = 32  # px across the target that a kept frame needs
    max_pixels: int = 960 * 540  # of one
    patch: int = 12  # cells across the lead's template
    max_cells: int = 200 * 150  # across a frame, which bounds the time
    apart: float = 0.15  # share of a match that may lie on the target
    min_correlation: float = 0.4
    drift: float = 0.4  # of that cue, from which the followed box is searched for too
    check_every: float = 0.5  # s between such searches
