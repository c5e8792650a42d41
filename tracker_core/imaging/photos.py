"""Makes a target's first view out of a photo."""

import math

import cv2
import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.levels import Levels
from tracker_core.imaging.pixels import Image, checked_image, read_only
from tracker_core.imaging.views import View, cut
from tracker_core.types.box import Box
from tracker_core.types.errors import InvalidInput

DETAIL = 256  # px across the object, at most
MIN_SIDE = 8  # px of object each way


def view_of_photo(image: object) -> View:
    """The photo's object, on a neutral background. Alpha, if there is any, is the object's mask."""
    pixels = checked_image(image)
    alpha = np.full(pixels.shape[:2], 255, np.uint8)
    if pixels.shape[2] == 4 and pixels.dtype.kind == "f":
        opacity = np.nan_to_num(pixels[..., 3]).clip(0, 255)
        alpha = (opacity * (255 if opacity.max() <= 1 else 1)).astype(np.uint8)
    elif pixels.shape[2] == 4:
        alpha = (pixels[..., 3] >> 8 * (pixels.dtype.itemsize - 1)).astype(np.uint8)
    x, y, width, height = cv2.boundingRect((alpha > 127).astype(np.uint8))
    if not width:
        raise InvalidInput("the photo is fully transparent: its alpha must be opaque on the object")
    if min(width, height) < MIN_SIDE:
        raise InvalidInput(
            f"the photo's object is {width}x{height}: it must be {MIN_SIDE} pixels each way or more"
        )
    box = Box(x + 1.0, y + 1.0, float(width), float(height))
    # A transparent rim, which is what repeats beyond the photo's edge.
    view, mask = (
        cut(Frame(cv2.copyMakeBorder(plane, 1, 1, 1, 1, border)), box, DETAIL)
        for plane, border in (
            (Levels().convert(pixels, 0.0), cv2.BORDER_REPLICATE),
            (alpha, cv2.BORDER_CONSTANT),
        )
    )
    inside = np.zeros_like(mask.image)
    rows, columns = view.pixels()
    inside[rows, columns] = mask.image[rows, columns]
    cover = inside[..., None] / 255
    blended = view.image * cover + _backdrop(view) * (1 - cover)
    return View(read_only(blended.round().astype(np.uint8)), view.box, view.zoom, read_only(inside))


def _backdrop(view: View) -> Image:
    """Mild clutter. On a blank one, detectors would expect a cleaner outline than they will get."""
    height, width = view.image.shape[:2]
    grain = max(math.sqrt(view.box.area) / 12, 1.0)
    shape = math.ceil(height / grain), math.ceil(width / grain), 1
    rng = np.random.default_rng(0)
    coarse = 128 + rng.normal(0, 25, shape) + rng.normal(0, 10, (*shape[:2], 3))
    return cv2.resize(coarse.clip(0, 255).astype(np.uint8), (width, height))
