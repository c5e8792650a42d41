"""Draws zones, lines and regions to ignore, with their names and counts."""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from tracker_core.regions import Analysis, Counts, Line, Zone
from tracker_media.labels import Board
from tracker_media.pixels import Image
from tracker_media.shapes import DARK, Color, Points, chip_width, clipped, dashes, shade, stroke

# BGR. No target has one of these.
ZONE: Color = (130, 235, 110)
LINE: Color = (60, 170, 255)
IGNORED: Color = (170, 170, 170)
ZONE_TINT, IGNORED_TINT = 0.12, 0.5
ARROW = 34  # px long, at 720 rows
ROWS = (0, -1, 1, -2, 2, -3, 3)  # by which a name moves to keep clear of others


def draw_regions(picture: Image, analysis: Analysis) -> None:
    """Draws on an 8-bit BGR picture, in place."""
    board = Board(picture)
    draw_on_board(board, analysis)
    board.draw_chips()


def caption(region: Zone | Line, counts: Counts) -> str:
    if isinstance(region, Zone):
        return f"{clipped(region.name)}: {counts.present} now, {counts.inward} entered"
    return f"{clipped(region.name)}: {counts.inward} in, {counts.outward} out"


def draw_on_board(board: Board, analysis: Analysis) -> None:
    regions, counts, motion = analysis.regions, analysis.counts, analysis.to_frame

    def in_frame(region: Zone | Line) -> Points:
        # OpenCV puts whole coordinates at pixel centres; a region has them at pixel corners.
        return np.array(regions.in_pixels(region)) @ motion[:, :2].T + motion[:, 2] - 0.5

    # The tracker ignores the same pixels of every frame, however the camera moves.
    for points in (np.array(each) - 0.5 for each in regions.ignore):
        shade(board.picture, points, DARK, IGNORED_TINT)
        stroke(board.picture, dashes(_closed(points), 7 * board.scale), IGNORED, 1)
        if len(shown := _in_picture(board, _closed(points))):
            x, y = (shown.min(axis=0) + shown.max(axis=0)) / 2
            _name(board, "ignored", x, y - board.chip_height / 2, IGNORED)
    for zone in regions.zones:
        shade(board.picture, points := in_frame(zone), ZONE, ZONE_TINT)
        _rimmed(board, [_closed(points)], ZONE)
        if len(shown := _in_picture(board, _closed(points))):
            y = shown[:, 1].max()
            lowest = shown[shown[:, 1] > y - 1]
            _name(board, caption(zone, counts[zone.name]), lowest[:, 0].mean(), y, ZONE)
    for line in regions.lines:
        if len(shown := _in_picture(board, points := in_frame(line))):
            _rimmed(board, [points, *_arrow(points, shown.mean(axis=0), ARROW * board.scale)], LINE)
            x, y = shown[shown[:, 1].argmax()]
            _name(board, caption(line, counts[line.name]), x, y, LINE)


def _closed(points: Points) -> Points:
    return np.vstack([points, points[:1]])


def _in_picture(board: Board, path: Points) -> Points:
    """The ends of the parts of a path's sides that are in the picture."""
    height, width = board.picture.shape[:2]
    corners = np.rint(np.clip(path, -1e9, 1e9)).astype(int).tolist()
    sides = pairwise(corners)
    cut = [cv2.clipLine((-1, -1, width + 2, height + 2), tuple(a), tuple(b)) for a, b in sides]
    return np.array([end for inside, *ends in cut if inside for end in ends], float)


def _arrow(line: Points, start: Points, length: float) -> list[Points]:
    """It points the way that counts as `in`."""
    along = (line[1] - line[0]) * length / np.hypot(*(line[1] - line[0]))
    inward = np.array([-along[1], along[0]])
    tip, neck = start + inward, start + 0.65 * inward
    return [np.array([start, tip]), np.array([neck - along / 4, tip, neck + along / 4])]


def _rimmed(board: Board, paths: Sequence[Points], color: Color) -> None:
    stroke(board.picture, paths, DARK, board.thickness + 3)
    stroke(board.picture, paths, color, board.thickness + 1)


def _name(board: Board, text: str, x: float, y: float, color: Color) -> None:
    """Below a point. A count is never left out, even where there is no room."""
    left, step = x - chip_width(text, board.chip_height) / 2, board.chip_height + 2
    places = [board.rectangle(text, left, y + 2 * board.thickness + row * step) for row in ROWS]
    board.put(text, next(filter(board.free, places), places[0]), DARK, color)
