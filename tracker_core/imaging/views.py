"""A view: a small picture of a target, with a margin of its background."""

import math
from dataclasses import dataclass
from functools import cached_property

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image, read_only
from tracker_core.types.box import MIN_SIDE, Box

MARGIN = 0.5  # of the target's size, on each side
MAX_SIDE = 640  # px of a view, however thin its target


@dataclass(frozen=True, eq=False)
class View:
    image: Image
    """8-bit BGR."""
    box: Box
    """The target, in `image`."""
    zoom: float
    """Pixels of `image` for one pixel of the frame or photo that it was cut from."""
    mask: Image | None = None
    """8-bit, as large as `image`: how much of each pixel is the target. Only photos have one."""

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        read_only(self.image)

    @property
    def size(self) -> tuple[float, float]:
        """The target's width and height, where the view was cut from."""
        # A file may claim less, and a search for a speck would enlarge the frame without end.
        return max(self.box.width / self.zoom, MIN_SIDE), max(self.box.height / self.zoom, MIN_SIDE)

    def pixels(self) -> tuple[slice, slice]:
        """The rows and columns of the box."""
        x, y, width, height = self.box
        return (
            slice(max(round(y), 0), round(y) + max(round(height), 1)),
            slice(max(round(x), 0), round(x) + max(round(width), 1)),
        )

    @cached_property
    def deviation(self) -> float:
        return deviation(Frame(self.image), self.box)

    def mask_of_box(self) -> Image | None:
        return None if self.mask is None else self.mask[self.pixels()]


def cut(frame: Frame, box: Box, detail: float, angle: float = 0.0) -> View:
    """The view of `box`, shrunk until the target has `detail`² pixels at most."""
    margin = 2 * MARGIN * math.sqrt(box.area)
    outer = box.width + margin, box.height + margin
    zoom = min(1.0, detail / math.sqrt(box.area), MAX_SIDE / max(outer))
    width, height = (max(round(side * zoom), 4) for side in outer)
    region = Box.around(*box.center, width / zoom, height / zoom)
    inner = Box.around(width / 2, height / 2, box.width * zoom, box.height * zoom)
    return View(read_only(frame.crop(region, (width, height), angle)), inner, zoom)


def deviation(frame: Frame, box: Box) -> float:
    """The standard deviation of the pixels in a box, with a grey level added for noise."""
    return frame._pixels.deviation(box) + 1
