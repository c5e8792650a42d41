"""Draws the paths and the heat map, over a frame of the footage or over a plain ground."""

import colorsys
from dataclasses import replace
from types import SimpleNamespace
from typing import cast

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_app.reporting.findings import Findings
from tracker_app.reporting.saved import Floats
from tracker_core.regions import Analysis
from tracker_media.pixels import Image
from tracker_media.region_drawing import draw_regions

GROUND = 48  # the grey where there is no footage
MAX_SIDE, MIN_SIDE = 1920, 640  # px, of a picture's longer side
BREAK = 1.0  # s unseen, over which a path is not drawn
BLUR = 1 / 100  # of the longer side
STEADY = 5  # frames that a path is averaged over, since boxes jitter
SUBPIXEL = 4  # bits
GOLDEN = 0.618034  # between the hues of successive ids


def _steadied(points: Floats) -> NDArray[np.int32]:
    """In OpenCV's fixed point, whose whole coordinates are at pixel centres."""
    mean = cv2.blur(points, (1, STEADY), borderType=cv2.BORDER_REPLICATE)
    return np.rint((mean - 0.5) * 2**SUBPIXEL).astype(np.int32)


class Canvas:
    """It shows the frame. Without one, or for a moving camera, it grows to hold every path."""

    def __init__(self, found: Findings, frame: Image | None, size: tuple[float, float]) -> None:
        self._found, course, regions = found, found.course, found.analysis.regions
        points, corners = np.column_stack([course.x, course.y]), [(0.0, 0.0), size]
        if frame is None or regions.moving_camera:
            corners += [p for e in (*regions.zones, *regions.lines) for p in regions.in_pixels(e)]
            corners += [points.min(axis=0, initial=0), points.max(axis=0, initial=0)]
        low, high = np.min(corners, axis=0), np.max(corners, axis=0)
        longer = (high - low).max()
        self._scale = scale = np.clip(longer, MIN_SIDE, MAX_SIDE) / longer
        self._shift = -low * scale
        self._motion = np.column_stack([np.eye(2) * scale, self._shift])
        width, height = np.maximum(np.rint((high - low) * scale), 32).astype(int).tolist()
        self._points = np.clip(points * scale + self._shift, -1e6, 1e6)
        self._back = np.full((height, width, 3), GROUND, np.uint8)
        if frame is not None:
            small = cv2.resize(frame, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
            left, top = self._shift.astype(int)
            part = self._back[top : top + small.shape[0], left : left + small.shape[1]]
            part[:] = small[: part.shape[0], : part.shape[1]] * 0.7

    def paths(self) -> Image:
        """Each id in a colour, with a dot where it was last seen."""
        picture, course = self._back.copy(), self._found.course
        times, crowd = course.time_of(course.frame), len(self._found.ids) > 100
        thickness = 1 if crowd else max(2, max(picture.shape) // 640)
        for id, rows in self._found.paths():
            colour = [255 * each for each in colorsys.hsv_to_rgb(id * GOLDEN % 1, 0.7, 1.0)]
            breaks = np.flatnonzero(np.diff(times[rows]) > BREAK) + 1
            parts = [*map(_steadied, np.split(self._points[rows], breaks))]
            cv2.polylines(picture, parts, False, colour, thickness, cv2.LINE_AA, SUBPIXEL)
            end, radius = tuple(parts[-1][-1].tolist()), 2 * thickness << SUBPIXEL
            cv2.circle(picture, end, radius, colour, -1, cv2.LINE_AA, SUBPIXEL)
        return self._with_regions(picture)

    def heat(self) -> Image:
        """Where targets spent their time. The colour follows the root, so that paths show too."""
        height, width = self._back.shape[:2]
        x, y = np.floor(self._points).astype(np.int64).T
        inside = (x >= 0) & (x <= width) & (y >= 0) & (y <= height)
        cells = np.minimum(y[inside], height - 1) * width + np.minimum(x[inside], width - 1)
        counts = np.bincount(cells, minlength=height * width).reshape(height, width)
        heat = cv2.GaussianBlur(counts.astype(np.float32), (0, 0), BLUR * max(width, height))
        level = np.sqrt(heat.clip(0) / (heat.max() or 1))
        colours = cv2.applyColorMap((40 + 215 * level).astype(np.uint8), cv2.COLORMAP_INFERNO)
        cover = np.minimum(4 * level, 0.85)[..., None]
        return self._with_regions((colours * cover + self._back * (1 - cover)).astype(np.uint8))

    def _with_regions(self, picture: Image) -> Image:
        analysis = self._found.analysis
        ignore = [np.array(each) * self._scale + self._shift for each in analysis.regions.ignore]
        regions = replace(analysis.regions, ignore=[each.tolist() for each in ignore])
        placed = SimpleNamespace(regions=regions, counts=analysis.counts, to_frame=self._motion)
        draw_regions(picture, cast(Analysis, placed))
        return picture
