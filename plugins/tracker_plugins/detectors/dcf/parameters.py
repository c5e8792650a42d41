"""The detector's numbers that are not fixed: its options, and those that the ablation varies."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class DcfParameters:
    outline_gain: float = 3.0  # more lets things of the same colour draw the box away
    max_flow_gap: float = 0.25  # s; an older crop is too unlike the target to measure growth from
    scale_quality: float = 0.6  # of the usual; under it part is hidden, which misleads the scale
    shape_gain: float = 0.5  # share of a measured change of aspect ratio that is taken
    shape_unlike: float = 0.55  # likeness to the first view, under which that is not trusted
    shape_like: float = 0.8  # and over which it is trusted in full


class DcfSettings(NamedTuple):
    """The options and the parameters, in the order that the compiled model takes them."""

    window: float
    stiffness: float
    colour_weight: float
    movement_weight: float
    colour_rate: float
    scale_rate: float
    outline_gain: float
    max_flow_gap: float
    scale_quality: float
    shape_gain: float
    shape_unlike: float
    shape_like: float
