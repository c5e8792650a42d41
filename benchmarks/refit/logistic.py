"""Logistic regression in which each cue may count only the way that it is meant to."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks.refit.examples import Tables

Weights = dict[str, dict[str, float]]

RIDGE = 1e-3  # on the weights of cues that are scaled to unit variance

# A "-" marks a cue that can only count against a sighting.
_CONTINUING = "likeness first detector -rival -sudden -change -empty -background"
_RETURNING = "likeness contrast detector near -rival -leap -resize -outside -exited -fresh"
CUES = {
    "continuing": _CONTINUING,
    "continuing, advised": f"{_CONTINUING} net_first net_contrast",
    "returning": _RETURNING,
    "returning, advised": f"{_RETURNING} net_likeness net_contrast net_margin net_peak "
    "-net_rival -net_crowd -net_fresh",
}
# The footage is followed by `dcf`, whose own confidence gives most errors away. These weights hold
# for a detector that is always sure.
CEILINGS = {"-sudden": -2.0, "-empty": -3.0}

HEADER = '''"""The cues' weights in log-odds, as `benchmarks.refit --write` wrote them."""

WEIGHTS: dict[str, dict[str, float]] = {
'''


def fitted(tables: Tables) -> Weights:
    return {situation: _fit(table, CUES[situation].split()) for situation, table in tables.items()}


def write(path: Path, weights: Mapping[str, Mapping[str, float]]) -> None:
    text = HEADER
    for situation in CUES:
        lines = (f'        "{cue}": {weight},\n' for cue, weight in weights[situation].items())
        text += f'    "{situation}": {{\n{"".join(lines)}    }},\n'
    path.write_text(text + "}\n", encoding="utf-8")


def _fit(table: np.ndarray, cues: list[str]) -> dict[str, float]:
    names = [cue.lstrip("-") for cue in cues]
    shares, right = table["weight"] / table["weight"].sum(dtype=float), table["right"]
    columns = np.column_stack([table[name] for name in names]).astype(float)
    means = shares @ columns
    spreads = np.sqrt(shares @ (columns - means) ** 2) + 1e-9
    columns = (columns - means) / spreads

    def loss(guess: np.ndarray) -> tuple[float, np.ndarray]:
        slopes = guess[1:]
        odds = guess[0] + columns @ slopes
        errors = shares * (expit(odds) - right)
        value = shares @ (np.logaddexp(0, odds) - right * odds) + RIDGE * slopes @ slopes / 2
        return value, np.append(errors.sum(), errors @ columns + RIDGE * slopes)

    bounds: list[tuple[float | None, float | None]] = [(None, None)]
    for cue, spread in zip(cues, spreads, strict=True):
        bounds.append((None, CEILINGS.get(cue, 0) * spread) if cue[0] == "-" else (0, None))
    best = minimize(loss, np.zeros(len(bounds)), jac=True, bounds=bounds, method="L-BFGS-B").x
    slopes = best[1:] / spreads
    weights = {"bias": best[0] - slopes @ means, **dict(zip(names, slopes, strict=True))}
    return {name: rounded for name, each in weights.items() if (rounded := round(float(each), 2))}
