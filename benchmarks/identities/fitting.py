"""Logistic regression for each stage of the pair model."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from benchmarks.identities.playing import Example
from benchmarks.refit.logistic import Weights, regression
from tracker_core.association.pair_model import CUES

RIDGE = 3e-3
FAVOURS = {
    "overlap",
    "likeness",
    "distinct",
    "near",
}  # the other cues can only count against a pair


def fit(sequences: Sequence[Sequence[Example]]) -> Weights:
    """Each sequence weighs the same, and a pair that is scored often only a little more."""
    weights = {}
    for stage, names in CUES.items():
        own = [[each for each in examples if each.stage == stage] for examples in sequences]
        shares = np.concatenate([_shares(each) for each in own])
        examples = [each for some in own for each in some]
        columns = np.array([each.cues[: len(names)] for each in examples], float)
        limits = [(0, None) if n in FAVOURS else (None, 0) for n in names]
        right = np.array([each.right for each in examples])
        weights[stage] = regression(
            dict(zip(names, columns.T, strict=True)), right, shares, limits, RIDGE
        )
    return weights


def _shares(examples: Sequence[Example]) -> np.ndarray:
    counts = Counter(each.pair for each in examples)
    shares = np.array([counts[each.pair] ** -0.5 for each in examples])
    return shares / np.sqrt(max(shares.sum(), 1.0))
