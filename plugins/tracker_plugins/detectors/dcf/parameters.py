"""The numbers that switch the detector's parts on, which the ablation benchmark varies."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DcfParameters:
    outline_gain: float = 3.0  # more lets things of the same colour draw the box away
    max_flow_gap: float = 0.25  # s; an older crop is too unlike the target to measure growth from
    scale_quality: float = 0.6  # of the usual; under it part is hidden, which misleads the scale
