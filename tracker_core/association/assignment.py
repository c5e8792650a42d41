"""The one-to-one pairs with the greatest sum of odds, from a sparse table."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

Odds = dict[tuple[int, int], float]
"""By row and column."""


@cache
def load_solver() -> Callable[..., Any]:
    """Its import takes longer than all the rest of the engine, or than several frames."""
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment


def best_pairs(odds: Odds) -> dict[int, int]:
    """Each chosen row's column. All the odds are above 0."""
    favourites: dict[int, int] = {}
    for (row, column), score in odds.items():
        if row not in favourites or score > odds[row, favourites[row]]:
            favourites[row] = column
    if len({*favourites.values()}) == len(favourites):
        return favourites
    rows = {row: index for index, row in enumerate(favourites)}
    columns = {column: index for index, column in enumerate({c: None for _, c in odds})}
    table = np.zeros((len(rows), len(columns)))
    for (row, column), score in odds.items():
        table[rows[row], columns[column]] = score
    down, across = (each.tolist() for each in load_solver()(table, maximize=True))
    row_at, column_at = [*rows], [*columns]
    chosen = ((row_at[i], column_at[j]) for i, j in zip(down, across, strict=True))
    return {row: column for row, column in chosen if (row, column) in odds}
