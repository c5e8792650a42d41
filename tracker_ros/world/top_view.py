"""The fixed frame seen from above, in the coordinates that regions are judged in.

Their y points down, as in an image, and the fixed frame's then points up. So y is negated, and a
line's `in` is to its right in both.
"""

import math
from collections.abc import Iterable

from tracker_core import State
from tracker_core.geometry import Track3D
from tracker_core.regions import Line, Place, Regions, Zone


def from_above(regions: Regions) -> Regions:
    return Regions(
        [Zone(each.name, [(x, -y) for x, y in each.points]) for each in regions.zones],
        [Line(each.name, [(x, -y) for x, y in each.points]) for each in regions.lines],
    )


def places_from_above(tracks: Iterable[Track3D]) -> list[Place]:
    """Of those that are seen. A prediction enters nothing."""
    return [
        Place(each.id, each.label, x, -y, math.sqrt(math.prod(each.size)))
        for each in tracks
        if each.state is State.TRACKING
        for x, y, _ in [each.position]
    ]
