"""The numbers that switch the detector's parts on, which the ablation benchmark varies."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DcfParameters:
    outline_gain: float = 3.0  # more lets things of the same colour draw the box away
    max_flow_gap: float = 0.25  # s; an older crop is too unlike the target to measure growth from
    scale_quality: float = 0.6  # of the usual; under it part is hidden, which misleads the scale
    shape_gain: float = 0.5  # share of a measured change of aspect ratio that is taken
    shape_likeness: tuple[float, float] = (0.55, 0.8)  # to the first view: no trust, and full trust
