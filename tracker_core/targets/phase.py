"""Accept: the phases of a target, and the one function that moves it between them."""

from enum import Enum, auto

from tracker_core.types.track import State


class Phase(Enum):
    UNSEEN = auto()  # not yet seen in this run: it came from a photo, a file or a rejection
    VISIBLE = auto()
    MISSED = auto()  # unseen so briefly that a box at the prediction still continues its track
    OCCLUDED = auto()  # it coasts on its motion model
    LOST = auto()


STATES = {
    Phase.UNSEEN: State.LOST,
    Phase.VISIBLE: State.TRACKING,
    Phase.MISSED: State.OCCLUDED,
    Phase.OCCLUDED: State.OCCLUDED,
    Phase.LOST: State.LOST,
}


def next_phase(phase: Phase, accepted: bool, unseen: float, blink: float, coast: float) -> Phase:
    """After a frame in which a candidate was `accepted`, or none has been for `unseen` seconds."""
    if accepted:
        return Phase.VISIBLE
    if phase in (Phase.UNSEEN, Phase.LOST):
        return phase
    if unseen > coast:
        return Phase.LOST
    return Phase.MISSED if unseen < blink else Phase.OCCLUDED
