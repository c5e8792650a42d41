"""The numbers of `tracker_core.recognition`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ConsultationParameters:
    doubtful: float = 0.75  # confidence under which a network looks at a target as often as it can
    check_every: float = 0.5  # s between a network's looks at a target that is beyond doubt
    fit_every: float = 0.4  # s at least between those that also fit its box
    valid_for: float = 2.0  # s after which an opinion of a moving target says nothing
    surveys: tuple[float, ...] = (1.5, 2.5, 4.0)  # s between searches for distractors, in turn
    distractor_detail: int = 80  # px; as the gallery's, or sharpness would tell the two apart
    new_distractors: int = 2  # embedded in one job for a target in view
    urgent_distractors: int = 8  # and for one that is searched for
    no_rival: float = 0.25  # likeness that stands in while no distractor is known
    leads: int = 3  # that one job looks at for one target, beside its own proposals
    ridge: float = 0.1  # as the verifier's
    lone_margin: float = 0.1  # of a candidate that has no other to be compared with
    resize: float = 1.4  # factor by which the best candidate is also tried larger and smaller
    to_resize: float = 0.25  # contrast from which that is worth the time
    lessons: int = 2  # times that a detector learns a pose that only the network knew


@dataclass(frozen=True)
class DenseSearchParameters:
    detail: float = 56.0  # px across a target in the picture that the network is given
    max_pixels: int = 512 * 384  # of that picture
    views: int = 5  # of the gallery, that a target's signature is the mean of
    proposals: int = 3  # for a lost target
    distractors: int = 5  # for a target in view
    ridge: float = 3.0  # of the cells' mean variance, added to their covariance
    centre: float = 0.85  # of a box's sides: the part that should respond
    surround: float = 1.6  # and the ring that should not
    size_weight: float = 0.08  # of a score, for each factor e in the odds of a size
    same: float = 0.5  # share of the smaller box, over which two proposals are one
    apart: float = 0.2  # share of a distractor that may lie on the target


@dataclass(frozen=True)
class ReunionParameters:
    ages: tuple[float, ...] = (0.0, 0.4, 1.0)  # s at which a newcomer is looked at
    max_age: float = 2.0  # s after which it keeps its own id
    detail: int = 64  # px across a spawned target's views, when a network is to see them
    # These bound one job's time.
    newcomers: int = 2
    suspects: int = 8  # the targets that went last
    others: int = 6
    views: int = 3  # of each suspect
    ridge: float = 0.1  # as the verifier's
    alike: float = 0.75  # likeness that a suspect needs
    recognised: float = 0.55  # and contrast
    margin: float = 0.2  # over the next suspect's


@dataclass(frozen=True)
class FitParameters:
    side: int = 96  # px of the crop that is mapped
    ridge: float = 3.0  # of the mask's regression
    foreground: tuple[float, float] = (0.2, 0.6)  # its values at which a cell has no say, and all
    bell: float = 0.5  # box sides, the deviation of the window on the mask
    max_moment: float = 0.27
    max_shift: float = 0.25  # box sides
    max_stretch: float = 0.35  # log of a factor
    blur: float = 0.7  # cells, over which a moved cell is sampled
    softness: float = 0.1  # of the scores' deviation, within which tries are averaged

    # For the centre and for the sides. They were fitted to the labelled sequences.
    mask_say: tuple[float, float] = (0.25, 0.35)
    warp_say: tuple[float, float] = (0.5, 0.1)
    zoom_say: float = 0.24  # of the warp's mean stretch, on both sides

    rate: float = 0.55  # of a measurement in the correction
    easing: float = 0.1  # s over which the reported box takes it up
