"""Zones, lines and the ground plane: tracks go in, and events, counts and speeds come out."""

from tracker_core.regions.analysis import Analysis
from tracker_core.regions.events import Counts, RegionEvent
from tracker_core.regions.layout import Regions
from tracker_core.regions.odometer import Travel
from tracker_core.regions.places import Place
from tracker_core.regions.plane import Plane
from tracker_core.regions.shapes import Line, Zone

__all__ = [
    "Analysis",
    "Counts",
    "Line",
    "Place",
    "Plane",
    "RegionEvent",
    "Regions",
    "Travel",
    "Zone",
]
