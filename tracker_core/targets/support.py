"""The states of a spawned target: what the detector says of it, and how it is carried meanwhile."""

from enum import Enum, auto


class Support(Enum):
    """What the outside detector last said of a target. A detection always leads to `FRESH`."""

    FRESH = auto()  # it was detected on the previous frame
    HELD = auto()  # the detector's last run saw it, some frames ago
    MISSED = auto()  # that run did not, so it goes on only while it looks like itself
    DENIED = auto()  # two runs in a row did not, so only a detection brings it back

    def after_frame(self) -> "Support":
        return Support.HELD if self is Support.FRESH else self

    def after_miss(self) -> "Support":
        return Support.DENIED if self.in_doubt else Support.MISSED

    @property
    def in_doubt(self) -> bool:
        return self is Support.MISSED or self is Support.DENIED


class Mode(Enum):
    """How a target is carried through one frame, until a detection of it comes."""

    WAITING = auto()  # its support is `DENIED`: it is not looked for
    RESTING = auto()  # its last prediction was good, so this one stands in for a look
    EXPECTING = auto()  # detections come on every frame, so a look would be wasted
    FOLLOWING = auto()  # its own detector follows its pixels
