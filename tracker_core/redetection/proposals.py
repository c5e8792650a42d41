"""Propose: gets boxes from tiles of the frame, with any detector."""

from collections.abc import Sequence

from tracker_core.imaging.frame import Frame
from tracker_core.parameters.redetection import SearchParameters
from tracker_core.plugin_host.contracts import Observation, guess
from tracker_core.plugin_host.target_plugins import TargetPlugins
from tracker_core.redetection.tiles import Plan, Tile
from tracker_core.types.box import Box


class TileSearch:
    """Works through the tiles of a frame, a few in each call."""

    def __init__(self, plugins: TargetPlugins, tuned: SearchParameters) -> None:
        self._plugins, self._tuned = plugins, tuned
        self._planned: tuple[object, Plan] | None = None

    def propose(
        self, frame: Frame, box: Box, sizes: Sequence[tuple[float, float]], count: int, near: bool
    ) -> list[Box]:
        """From `count` more tiles, at these sizes of `box`; `near` it more often than elsewhere."""
        tuned, key = self._tuned, (frame.bounds, sizes)
        plan = self._planned[1] if self._planned and self._planned[0] == key else None
        if plan is None or Box.around(*box.center, *plan.size).iou(box) < 1 / tuned.scale_step:
            reach = tuned.search_reach if self._plugins.searches else tuned.look_reach
            plan = Plan(frame.bounds, box, sizes, reach, tuned)
            self._planned = key, plan
        tiles = plan.next(count, box if near else None)
        if self._plugins.searches:
            regions = [tile.region for tile in tiles]
            return self._plugins.search(frame, regions, [tile.size for tile in tiles])
        return [seen.box for tile in tiles if (seen := self._look_at(frame, tile))]

    def refine(self, frame: Frame, box: Box) -> Observation | None:
        """The detector's close look at a box."""
        return self._plugins.look(frame, guess(box, self._tuned.spread))

    def _look_at(self, frame: Frame, tile: Tile) -> Observation | None:
        box = Box.around(*tile.region.center, *tile.size)
        return self._plugins.look(frame, guess(box, spread=self._tuned.look_reach / 3))
