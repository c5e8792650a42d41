"""Logistic regression in which each cue may count only the way that it is meant to."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks.refit.examples import NETWORK

Weights = dict[str, dict[str, float]]

RIDGE = 1e-2  # on the weights of cues that are scaled to unit variance

# A "-" marks a cue that can only count against a box.
CUES = {
    "continues": "view detector -rival -sudden -empty -flat",
    "returns": "likeness contrast detector near -rival -leap -resize -outside -exited -flat -cut "
    "-fresh",
    "network, continues": "prior first contrast",
    "network, returns": "prior likeness contrast margin peak -rival -crowd -fresh",
}
# The least and the most that a weight may be, for what the footage does not hold.
LIMITS: dict[str, tuple[float | None, float | None]] = {
    # It is followed by `dcf` alone. Another detector may be always sure, or may know a return.
    "sudden": (None, -2.0),
    "empty": (None, -3.0),
    "detector": (1.0, None),
    # Its targets never appear in the scene that is cut to.
    "cut": (-3.0, 0.0),
}


def first_stage(table: np.ndarray, without: Collection[str] = ()) -> Weights:
    """For each kind of claim that has examples."""
    weights = {}
    for claim in sorted(set(table["claim"].tolist())):
        own = table[table["claim"] == claim]
        weights[claim] = _fit(own, claim, {name: own[name] for name in _names(claim, without)})
    return weights


def second_stage(table: np.ndarray, first: Weights, without: Collection[str] = ()) -> Weights:
    """From the boxes that the network had seen, given the first stage's weights."""
    table, weights = table[np.isfinite(table[NETWORK + "likeness"])], {}
    prior = np.zeros(len(table))
    for claim in set(table["claim"].tolist()):
        terms = (w * (1 if name == "bias" else table[name]) for name, w in first[claim].items())
        prior += (table["claim"] == claim) * sum(terms)
    continues = table["claim"] == "continues"
    for stage, own in (("network, continues", continues), ("network, returns", ~continues)):
        names = _names(stage, without)
        columns = {n: (prior if n == "prior" else table[NETWORK + n])[own] for n in names}
        if own.any():
            weights[stage] = _fit(table[own], stage, columns)
    return weights


def write(path: Path, weights: Mapping[str, Mapping[str, float]], name: str, command: str) -> None:
    """As a module that has one table, of this name."""
    text = f'"""The cues\' weights in log-odds, as `{command} --write` wrote them."""\n\n'
    text += f"{name}: dict[str, dict[str, float]] = {{\n"
    for stage, own in weights.items():
        lines = (f'        "{cue}": {weight},\n' for cue, weight in own.items())
        text += f'    "{stage}": {{\n{"".join(lines)}    }},\n'
    path.write_text(text + "}\n", encoding="utf-8")


def _names(stage: str, without: Collection[str]) -> list[str]:
    return [name for cue in CUES[stage].split() if (name := cue.lstrip("-")) not in without]


def _fit(table: np.ndarray, stage: str, cues: Mapping[str, np.ndarray]) -> dict[str, float]:
    signs = CUES[stage].split()
    limits = [LIMITS.get(name, (None, 0) if f"-{name}" in signs else (0, None)) for name in cues]
    return regression(cues, table["right"], table["weight"], limits, RIDGE)


def regression(
    cues: Mapping[str, np.ndarray],
    right: np.ndarray,
    counts: np.ndarray,
    limits: Sequence[tuple[float | None, float | None]],
    ridge: float,
) -> dict[str, float]:
    """The bias, and each cue's weight within its limits. `counts` weigh the examples."""
    names, right = list(cues), right.astype(float)
    shares = counts.astype(float) / counts.sum(dtype=float)
    columns = np.column_stack(list(cues.values())).astype(float)
    means = shares @ columns
    spreads = np.sqrt(shares @ (columns - means) ** 2) + 1e-9
    columns = (columns - means) / spreads

    def loss(guess: np.ndarray) -> tuple[float, np.ndarray]:
        slopes = guess[1:]
        odds = guess[0] + columns @ slopes
        errors = shares * (expit(odds) - right)
        value = shares @ (np.logaddexp(0, odds) - right * odds) + ridge * slopes @ slopes / 2
        return value, np.append(errors.sum(), errors @ columns + ridge * slopes)

    bounds: list[tuple[float | None, float | None]] = [(None, None)]
    for (low, high), spread in zip(limits, spreads, strict=True):
        bounds.append((low and low * spread, high and high * spread))
    best = minimize(loss, np.zeros(len(bounds)), jac=True, bounds=bounds, method="L-BFGS-B").x
    slopes = best[1:] / spreads
    weights = {"bias": best[0] - slopes @ means, **dict(zip(names, slopes, strict=True))}
    return {name: rounded for name, each in weights.items() if (rounded := round(float(each), 2))}
