"""The numbers of `tracker_core.imaging`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CameraMotionParameters:
    thumbnail_side: int = 176  # px at most; enough to see the camera move
    grid: int = 6  # cells each way
    min_votes: int = 12  # cells that must agree; fewer may be one object moving
    min_corner: float = 1e-5  # the structure tensor's smaller eigenvalue; under it a cell is blank
    tolerance: float = 0.6  # thumbnail px between a vote and the motion it supports
    max_zoom: float = 1.25  # in one frame; more is a false fit


@dataclass(frozen=True)
class TemplateParameters:
    patch: int = 16  # px across the template
    reach: int = 8  # px of its search, each way
    min_correlation: float = 0.6
    min_inside: float = 0.5  # share of its box in the frame, under which it has left
