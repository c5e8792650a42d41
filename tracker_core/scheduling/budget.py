"""Shares one frame's search work among the targets that are out of sight."""

from collections.abc import Iterable
from typing import Protocol, TypeVar

from tracker_core.parameters.redetection import BudgetParameters
from tracker_core.types.track import State


class Searcher(Protocol):
    state: State
    searched_at: float


S = TypeVar("S", bound=Searcher)


def share_search(missing: Iterable[S], budget: int, tuned: BudgetParameters) -> dict[S, int]:
    """How many tiles each target may search now. Those that have waited longest go first."""
    turns = sorted(missing, key=lambda target: target.searched_at)[: max(budget // tuned.turn, 1)]
    shares = {}
    for position, target in enumerate(turns):
        tiles = budget // (len(turns) - position)
        if target.state is not State.LOST:
            tiles = min(tiles, tuned.occluded_tiles)
        budget -= tiles
        if tiles:
            shares[target] = tiles
    return shares
