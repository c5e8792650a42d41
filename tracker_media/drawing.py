"""Draws tracks on frames: masks, boxes, labels, trails and regions."""

import math
from collections import Counter, deque
from collections.abc import Sequence

import numpy as np

from tracker_core import Mask, State, Track
from tracker_core.geometry import FollowStatus
from tracker_core.host import Levels
from tracker_core.regions import Analysis
from tracker_media.labels import Board, Label, Labels
from tracker_media.masks import polygons
from tracker_media.pixels import Image, copy_as_bgr8
from tracker_media.region_drawing import draw_on_board
from tracker_media.shapes import DARK, Color, Points, clipped, dashes, fading_line, stroke

# BGR. All are light, so that dark text reads on each, and none is a state's green, amber or red.
PALETTE: tuple[Color, ...] = (
    (255, 160, 140),
    (255, 225, 100),
    (240, 140, 255),
    (90, 250, 220),
    (255, 150, 195),
    (245, 245, 245),
    (255, 180, 70),
)
LEADING, PAUSED = (80, 220, 60), (0, 180, 255)
MARK_GAP, MARK_ARM = 6, 0.25  # px at the scale 1 from the box, and a share of each side
TRAIL_FRAMES = 45
CROWD, NO_CROWD = 7, 3  # detected targets from which there is a crowd, and at which it ends
CROWD_TRAIL_FRAMES = 15
MAX_LISTED = 8  # lost targets in the corner
TINT = 0.35  # the share of a target's colour in its mask


class Annotator:
    """Draws each frame's tracks, and remembers where they and their labels have been.

    A tracked target has a solid box and an occluded one a dashed box. A lost target's position
    is unknown, so it has no box, and is listed in the corner. A target that a detection started
    is left out while it is unseen, unless `hidden` is true.
    """

    def __init__(self, hidden: bool = False) -> None:
        self._hidden, self._crowded = hidden, False
        self._trails: dict[int, deque[tuple[float, float]]] = {}
        self._levels, self._labels = Levels(), Labels()

    def draw(
        self,
        image: Image,
        tracks: Sequence[Track],
        analysis: Analysis | None = None,
        following: FollowStatus | None = None,
    ) -> Image:
        """An annotated 8-bit BGR copy of `image`, with the regions and counts of `analysis`.

        The target of `following` has corners round it: green while it leads, and else amber.
        """
        board = Board(copy_as_bgr8(image, self._levels))
        shown = [t for t in tracks if t.visible or t.filled or self._hidden or not t.spawned]
        shown.sort(key=lambda track: (track.spawned, not track.visible, track.id))
        placed = [track for track in shown if track.state != State.LOST or track.filled]
        detected = Counter(track.label for track in placed if track.spawned)
        self._crowded = detected.total() > NO_CROWD if self._crowded else detected.total() >= CROWD
        # In a crowd, the label that most have tells nothing.
        usual = detected.most_common(1)[0][0] if self._crowded else None

        if analysis:
            draw_on_board(board, analysis)
        for track in placed:
            if track.mask:
                _tint(board.picture, track.mask, color_of(track.id))
        self._draw_trails(board, placed, analysis)
        labels = []
        for track in placed:
            outline = _outline(track)
            paths = [outline] if track.visible else dashes(outline, 7 * board.scale)
            stroke(board.picture, paths, color_of(track.id), board.thickness)
            if following and following.track and following.id == track.id:
                _mark(board, outline, LEADING if following.leading else PAUSED)
            short = self._crowded and track.spawned and track.label == usual
            texts = [str(track.id)] if short else [_name(track), str(track.id)]
            bounds = [*outline.min(axis=0).tolist(), *outline.max(axis=0).tolist()]
            labels.append(Label(track.id, texts, bounds, *_colors(track)))
        _list(board, [track for track in shown if track.state == State.LOST and not track.filled])
        self._labels.place(board, labels)
        board.draw_chips()
        return board.picture

    def _draw_trails(
        self, board: Board, tracks: Sequence[Track], analysis: Analysis | None
    ) -> None:
        """They are kept in the regions' pixels, so they stay with a moving camera's scenery."""
        motion = analysis.to_frame if analysis else np.eye(2, 3)
        turn, shift = motion[:, :2].T, motion[:, 2]
        centers = np.reshape([track.box.center for track in tracks], (-1, 2))
        self._trails = {
            track.id: self._trails.get(track.id) or deque(maxlen=TRAIL_FRAMES) for track in tracks
        }
        for track, center in zip(
            tracks, ((centers - shift) @ np.linalg.inv(turn)).tolist(), strict=True
        ):
            (trail := self._trails[track.id]).append(center)
            if self._crowded and track.spawned:
                recent = np.array([*trail][-CROWD_TRAIL_FRAMES:]) @ turn + shift
                stroke(board.picture, [recent], color_of(track.id), 1)
            else:
                path = np.array(trail) @ turn + shift
                fading_line(board.picture, path, color_of(track.id), board.thickness)


def color_of(id: int) -> Color:
    return PALETTE[id % len(PALETTE)]


def _tint(picture: Image, mask: Mask, color: Color) -> None:
    size = picture.shape[1::-1]
    rows, columns, inside = mask.within(*size)
    part = picture[rows, columns]
    part[inside] = part[inside] * (1 - TINT) + np.multiply(color, TINT)
    stroke(picture, [np.vstack([each, each[:1]]) - 0.5 for each in polygons(mask, size)], color, 1)


def _outline(track: Track) -> Points:
    """The closed path round the box, turned counter-clockwise on screen (where y points down)."""
    cos, sin = math.cos(track.angle), math.sin(track.angle)
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    offsets = corners * (track.box.width / 2, track.box.height / 2)
    # OpenCV puts whole coordinates at pixel centres; a box has them at pixel corners.
    return offsets @ np.array([[cos, -sin], [sin, cos]]) + track.box.center - 0.5


def _mark(board: Board, outline: Points, color: Color) -> None:
    corners = outline[:4]
    to_next, to_last = (np.roll(corners, step, axis=0) - corners for step in (-1, 1))
    inwards = sum(side / np.hypot(*side.T)[:, None] for side in (to_next, to_last))
    corners = corners - inwards * MARK_GAP * board.scale
    arms = np.stack([corners + MARK_ARM * to_last, corners, corners + MARK_ARM * to_next], axis=1)
    stroke(board.picture, list(arms), color, 2 * board.thickness)


def _name(track: Track) -> str:
    name = clipped(f"{track.id} {track.label}") if track.label else str(track.id)
    return name if track.visible or track.filled else f"{name}: {track.state.value}"


def _colors(track: Track) -> tuple[Color, Color]:
    """Of its chip, and of the text on that."""
    return (color_of(track.id), DARK) if track.visible else (DARK, color_of(track.id))


def _list(board: Board, lost: Sequence[Track]) -> None:
    rows = [(_name(track), *_colors(track)) for track in lost[:MAX_LISTED]]
    if len(lost) > MAX_LISTED:
        rows.append((f"and {len(lost) - MAX_LISTED} more", DARK, (245, 245, 245)))
    height = board.chip_height
    for row, (text, fill, ink) in enumerate(rows):
        board.put(text, board.rectangle(text, height / 2, height * (0.5 + 1.25 * row)), fill, ink)
