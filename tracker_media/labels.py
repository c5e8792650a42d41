"""Finds each label a place where no other is, and keeps it there from frame to frame."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tracker_media.pixels import Image
from tracker_media.shapes import Color, chip, chip_width

SLOTS = 10  # at a box's left or its right, in two rows above it, two below it and one within it
PATIENCE = 15  # frames for which a better place must stay free before a label moves to it

Rectangle = tuple[int, int, int, int]
Choice = tuple[int, int]  # the text and the slot; the lower, the better


class Label(NamedTuple):
    key: int
    texts: Sequence[str]
    """From the fullest to the shortest."""
    bounds: Sequence[float]
    """Left, top, right and bottom of what it names."""
    fill: Color
    ink: Color


class Board:
    """One picture, and the parts of it that chips cover."""

    def __init__(self, picture: Image) -> None:
        self.picture = picture
        self.scale = max(min(picture.shape[:2]) / 720, 0.7)
        self.thickness = max(round(min(picture.shape[:2]) / 320), 1)
        self.chip_height = round(24 * self.scale)
        self._taken = np.zeros(picture.shape[:2], bool)
        self._chips: list[tuple[str, Rectangle, Color, Color]] = []

    def rectangle(self, text: str, left: float, top: float) -> Rectangle:
        """Of a chip, moved to stay in the picture."""
        (rows, columns), height = self.picture.shape[:2], self.chip_height
        width = chip_width(text, height)
        x, y = round(max(min(left, columns - width), 0)), round(max(min(top, rows - height), 0))
        return x, y, x + width + 1, y + height + 1

    def free(self, place: Rectangle) -> bool:
        left, top, right, bottom = place
        taken = self._taken[top:bottom, left:right]
        return not (taken[0, 0] or taken[-1, -1] or taken.any())

    def put(self, text: str, place: Rectangle, fill: Color, ink: Color) -> None:
        left, top, right, bottom = place
        self._taken[top:bottom, left:right] = True
        self._chips.append((text, place, fill, ink))

    def draw_chips(self) -> None:
        """Last, so that no line runs through them."""
        for text, place, fill, ink in self._chips:
            chip(self.picture, text, place[:2], self.chip_height, fill, ink)


class Labels:
    """Where there is no room, a label shrinks to its shortest text, or is left out."""

    def __init__(self) -> None:
        self._chosen: dict[int, Choice] = {}
        self._waited: dict[int, int] = {}

    def place(self, board: Board, labels: Sequence[Label]) -> None:
        """Those that had a place keep it while it is free, and the earlier of two has its way."""
        before, waited = self._chosen, self._waited
        self._chosen, self._waited = {}, {}
        displaced = []
        for label in labels:
            old = before.get(label.key)
            if (
                old is None
                or old[0] >= len(label.texts)
                or not board.free(_rectangle(board, label, old))
            ):
                displaced.append(label)
            else:
                better = next(_free_choices(board, label)) if any(old) else old
                frames = waited.get(label.key, 0) + 1 if better < old else 0
                self._waited[label.key] = frames % PATIENCE
                self._put(board, label, better if frames == PATIENCE else old)
        for label in displaced:
            if choice := next(_free_choices(board, label), None):
                self._put(board, label, choice)

    def _put(self, board: Board, label: Label, choice: Choice) -> None:
        self._chosen[label.key] = choice
        board.put(label.texts[choice[0]], _rectangle(board, label, choice), label.fill, label.ink)


def _free_choices(board: Board, label: Label) -> Iterator[Choice]:
    choices = ((text, slot) for text in range(len(label.texts)) for slot in range(SLOTS))
    return (each for each in choices if board.free(_rectangle(board, label, each)))


def _rectangle(board: Board, label: Label, choice: Choice) -> Rectangle:
    text, (row, at_right) = label.texts[choice[0]], divmod(choice[1], 2)
    (left, top, right, bottom), gap = label.bounds, 2 * board.thickness
    x = right + 1 - chip_width(text, board.chip_height) if at_right else left - 1
    step = board.chip_height + 2
    above, below = top - board.chip_height - gap, bottom + gap
    return board.rectangle(text, x, (above, above - step, below, top + gap, below + step)[row])
