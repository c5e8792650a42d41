"""Gets proposals in a tile from any detector, whether or not it has a search of its own."""

from collections.abc import Sequence
from typing import NamedTuple

from tracker_core.imaging.frame import Frame
from tracker_core.parameters.redetection import SearchParameters
from tracker_core.plugin_host.contracts import Observation, guess
from tracker_core.plugin_host.target_plugins import TargetPlugins
from tracker_core.redetection.tiles import Plan, Tile
from tracker_core.types.box import Box


class Sweep(NamedTuple):
    plugins: TargetPlugins
    tuned: SearchParameters

    def plan(self, bounds: Box, box: Box, sizes: Sequence[tuple[float, float]]) -> Plan:
        """Tiles as large as this detector can cover."""
        reach = self.tuned.search_reach if self.plugins.searches else self.tuned.look_reach
        return Plan(bounds, box, sizes, reach, self.tuned)

    def proposals(self, frame: Frame, tile: Tile) -> list[Box]:
        """From the detector's own search, or else from a look at the tile's centre."""
        if self.plugins.searches:
            return self.plugins.search(frame, *tile)
        box = Box.around(*tile.region.center, *tile.size)
        seen = self.plugins.look(frame, guess(box, spread=self.tuned.look_reach / 3))
        return [seen.box] if seen else []

    def refine(self, frame: Frame, proposal: Box) -> Observation | None:
        """A close look at a proposal."""
        return self.plugins.look(frame, guess(proposal, self.tuned.proposal_spread))
