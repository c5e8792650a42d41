"""A logistic model turns the cues of a pair into the log-odds that both are one thing."""

from collections.abc import Mapping, Sequence
from operator import mul
from typing import NamedTuple


class PairCues(NamedTuple):
    """Of a target and a detection."""

    overlap: float
    """The IoU of their shapes, both grown a little; with masks, the mean of that and theirs."""
    surprise: float
    """The distance from the prediction, in its standard deviations."""
    spread: float
    """The log of that deviation over a detection's own."""
    resize: float
    """The log of the factor by which one side differs, where the other differs more."""
    reshape: float
    """And that of the other side, which an occluder may have cut."""
    tentative: float
    undetected: float
    """The log of one plus the seconds since the target's last detection."""
    likeness: float = 0.0
    distinct: float = 0.0


class ReturnCues(NamedTuple):
    """Of a young track and one that had gone before it began."""

    likeness: float
    distinct: float
    rival: float
    """How much more like the young one some other target is, if any is."""
    scant: float
    """1 where the young one's description rests on next to nothing, and 0 for many clear boxes."""
    near: float
    """It began where the old one could be by then."""
    resize: float
    """The log of the factor by which the side that differs less does so."""
    gap: float
    """The log of one plus the seconds between them."""
    exited: float
    """The old one was last seen at a side of the frame."""


CUES: dict[str, tuple[str, ...]] = {
    "seen": PairCues._fields,
    "unseen": PairCues._fields,
    "seen, boxes": PairCues._fields[:-2],
    "unseen, boxes": PairCues._fields[:-2],
    "return": ReturnCues._fields,
}


class PairModel:
    def __init__(self, weights: Mapping[str, Mapping[str, float]]) -> None:
        """`weights` are by stage, and then by cue. The table `least` has what a pair needs."""
        self._weights = {}
        for stage, names in CUES.items():
            own, least = weights[stage], weights["least"][stage.partition(",")[0]]
            self._weights[stage] = [own.get(name, 0.0) for name in names], own["bias"] - least

    def score(self, stage: str, cues: Sequence[float], about: object) -> float:
        """The log-odds, less what a pair needs. `about` is for the benchmark that fits them."""
        weights, bias = self._weights[stage]
        return float(sum(map(mul, weights, cues), bias))
