"""The numbers of `tracker_core.refinement`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RefinementParameters:
    agree: float = 0.3  # IoU from which the refiner's box and the detector's are on one thing
    drifted: float = 0.55  # and under which the detector's box no longer fits
    weight: float = 0.7  # in the blend, of a box that the refiner is sure of
    gain_weight: float = 2.0  # added for each unit by which it is more like the first view
    sure: float = 0.7  # confidence in an answer that may start the detector again
    whole: tuple[float, float] = (0.6, 1.7)  # of the usual area, within which an answer is whole
    partial: float = 0.75  # and under which it may show only the uncovered part
    usual_of: int = 6  # answers that the usual area is the median of
    patience: int = 3  # answers that a refiner may stay on something else
    vouched: float = 0.0  # likeness that the gallery must find in a box to start again at
    takeover: float = 0.2  # contrast by which it must beat a visible box on something else
    fill_rates: tuple[float, float] = (0.02, 0.3)  # of a smaller and a larger mask in the full one
    urgency: float = 3.0  # times as soon a target in doubt is served, on live input
    delay: int = 0  # frames after which an answer is taken on a recording; benchmarks set it
