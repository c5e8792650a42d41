"""Shares one frame's search work among the targets that are out of sight."""

from collections.abc import Sequence
from typing import NamedTuple

from tracker_core.added import AddedTarget
from tracker_core.target import Target
from tracker_core.track import State

OCCLUDED_TILES = 2  # at most: an occluded target is probably where it is predicted to be
TURN = 2  # tiles at least, since each turn ends in a costly look at its best proposal


class Share(NamedTuple):
    target: AddedTarget
    tiles: int


def share_search(targets: Sequence[Target], budget: int) -> list[Share]:
    """How many tiles each target may search now. Those that have waited longest go first."""
    missing = [each for each in targets if isinstance(each, AddedTarget) and each.needs_search]
    missing.sort(key=lambda target: target.searched_at)
    turns = missing[: max(budget // TURN, 1)]
    shares = []
    for position, target in enumerate(turns):
        tiles = budget // (len(turns) - position)
        if target.state is not State.LOST:
            tiles = min(tiles, OCCLUDED_TILES)
        budget -= tiles
        shares.append(Share(target, tiles))
    return [share for share in shares if share.tiles]
