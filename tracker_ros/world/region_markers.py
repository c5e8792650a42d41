"""The fixed frame's zones and lines as RViz markers, with their names and counts."""

from collections.abc import Mapping

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from tracker_core.regions import Counts, Line, Regions, Zone
from tracker_media.region_drawing import LINE, ZONE, caption

WIDTH, TEXT_HEIGHT, ARROW_LENGTH = 0.05, 0.25, 0.5  # m
ARROW = Vector3(x=WIDTH, y=3 * WIDTH, z=0.0)  # m across its shaft and its head
LIFETIME = 3  # s that a marker outlasts the last frame


def region_markers(
    regions: Regions, counts: Mapping[str, Counts], frame: str, z: float
) -> MarkerArray:
    """A region that has no counts yet shows only its name."""
    header = Header(frame_id=frame)  # without a stamp, RViz takes the latest transform
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    shapes: list[Zone | Line] = [*regions.zones, *regions.lines]
    for id, region in enumerate(shapes):
        blue, green, red = (each / 255 for each in (ZONE if isinstance(region, Zone) else LINE))
        shared = {"header": header, "id": id, "lifetime": Duration(sec=LIFETIME)}
        shared |= {"color": ColorRGBA(r=red, g=green, b=blue, a=1.0), "frame_locked": True}
        corners = [Point(x=x, y=y, z=float(z)) for x, y in region.points]
        x, y = np.mean(region.points, axis=0).tolist()
        border = Marker(**shared, ns="borders", type=Marker.LINE_STRIP, scale=Vector3(x=WIDTH))
        border.points = corners + corners[:1] if isinstance(region, Zone) else corners
        name = Marker(**shared, ns="names", type=Marker.TEXT_VIEW_FACING)
        name.text = caption(region, counts[region.name]) if region.name in counts else region.name
        name.pose.position, name.scale.z = Point(x=x, y=y, z=z + TEXT_HEIGHT), TEXT_HEIGHT
        markers += [border, name]
        if isinstance(region, Line):
            along = np.subtract(region.points[1], region.points[0])
            dx, dy = (along * ARROW_LENGTH / np.hypot(*along)).tolist()
            ends = [Point(x=x, y=y, z=float(z)), Point(x=x + dy, y=y - dx, z=float(z))]
            markers.append(Marker(**shared, ns="in", type=Marker.ARROW, scale=ARROW, points=ends))
    return MarkerArray(markers=markers)
