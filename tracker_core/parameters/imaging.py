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


@dataclass(frozen=True)
class LevelParameters:
    samples: int = 5000  # pixels, at least, that the range is measured on
    outliers: float = 0.002  # of them at each end, which may be dead or hot pixels
    largest: float = 1e30  # a float beyond it marks a missing value
    telemetry_rows: int = 4  # at the top and the bottom, which are not measured
    fringe: float = 0.1  # of the values at each end, outside the bulk of the scene
    mark_distance: float = 4.0  # widths of the bulk, beyond which one repeated value is a mark
    far: float = 30.0  # and beyond which any value would leave the scene a few grey levels
    settling: float = 0.5  # s for which a new range is given up if frames do not fill it
    filled: float = 0.25  # of an ordinary scale that an ordinary camera spans
    headroom: float = 0.1  # of a band, added at each end
    min_counts: float = 64.0  # across a band, so that a bare wall's noise is not stretched
    min_share: float = 1e-3  # likewise for floats, of their size
    memory: float = 10.0  # s over which a band follows the scene
    reach: float = 0.5  # bands beyond its ends, within which a value pulls at it
    min_near: float = 0.2  # share of the values within reach, under which the scene is a new one
