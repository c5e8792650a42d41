"""The verifier's logistic model, and the probabilities at which the engine acts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tracker_core.parameters.fitted import WEIGHTS


@dataclass(frozen=True)
class DecisionParameters:
    weights: Mapping[str, Mapping[str, float]] = field(default_factory=lambda: WEIGHTS)
    """By situation, then by cue. `python -m benchmarks.refit` fits them."""

    # Probabilities.
    to_follow: float = 0.15  # needed to move the estimate, though under 0.5 it is not reported
    to_learn: float = 0.7  # needed to learn from a sighting
    to_confirm: float = 0.9  # needed to call off the search after a return
    sure: float = 0.95  # with a network's word, to keep a view however unfamiliar it looks

    trial: float = 1.0  # s for which a less likely return must hold instead
    to_switch: float = 0.5  # log-odds by which another lead must beat it meanwhile

    # Log-odds, for a return away from the prediction.
    caution: float = 0.6  # taken off, since it is accepted on the best of many frames
    advised_caution: float = 0.0  # none, since a network looks only now and then
    unadvised_caution: float = 1.6  # more, while a network's opinion is still to come
    settling: float = 1.5  # by which it may beat the same box's odds as a continuing one
