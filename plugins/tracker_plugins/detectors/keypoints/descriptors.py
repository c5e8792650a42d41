"""SIFT (Lowe, 2004), SURF (Bay et al., 2008) and ORB (Rublee et al., 2011), in one form.

SIFT is taken as RootSIFT (Arandjelović and Zisserman, 2012). SURF is patented, so it comes from
OpenCV or mahotas; mahotas has 64 bins where He et al. (2009) use 128. It carries their mean colour.

Descriptors are rounded to whole numbers. Their products are then exact in single precision, so
distances do not depend on how BLAS splits a sum.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_core.plugin import Floats, Frame, Image, PluginError
from tracker_plugins.pose import Flags, Indices, Points, Pose

Descriptors = NDArray[np.float32]

UNIT = 256.0  # the distance between two descriptors beyond which they show different things
SIFT_LIMIT, SURF_LIMIT, ORB_LIMIT = 0.55, 0.5, 1.0  # the same, for descriptors of length 1
SIFT_CONTRAST = 0.01  # a quarter of the usual: dim targets need keypoints too
SURF_HESSIAN = 20.0  # OpenCV's threshold, as low for the same reason
COLOUR_WEIGHT = 0.6 / 255  # per grey level; light changes, so colour only tips the balance
ORB_PATCH = 21  # px; the usual 31 is half of a target


class Keypoints(NamedTuple):
    points: Points
    diameters: Floats
    descriptors: Descriptors

    def take(self, rows: Indices | Flags) -> "Keypoints":
        return Keypoints(self.points[rows], self.diameters[rows], self.descriptors[rows])


class Describer(Protocol):
    """Finds keypoints in an image, and describes them."""

    detail: float
    """The size in px at which a target has enough keypoints."""
    margin: float
    """Px along the image's edge where none can be described."""

    def describe(self, image: Image, most: int) -> Keypoints: ...


def extract(describer: Describer, frame: Frame, region: Pose, zoom: float, most: int) -> Keypoints:
    """The strongest keypoints of a region, seen upright at `zoom`, in the frame's coordinates."""
    width, height = (math.ceil(side * zoom + 2 * describer.margin) for side in region.box[2:])
    box = region.box.around(*region.box.center, width / zoom, height / zoom)
    found = describer.describe(frame.crop(box, (width, height), region.angle), most)
    offsets = (found.points - complex(width - 1, height - 1) / 2) / zoom
    points = region.centre + region.turn * offsets
    placed = Keypoints(points, found.diameters / zoom, found.descriptors)
    return placed.take(Pose(frame.bounds).holds(points))


def distances(these: Descriptors, those: Descriptors) -> Descriptors:
    """Between every pair; 1 or more means unlike."""
    squares = np.square(these).sum(axis=1)[:, None] + np.square(those).sum(axis=1)
    return np.sqrt(np.maximum(squares - 2 * (these @ those.T), 0)) / np.float32(UNIT)


class SiftDescriber:
    detail, margin = 56.0, 0.0

    def describe(self, image: Image, most: int) -> Keypoints:
        sift = cv2.SIFT.create(most, contrastThreshold=SIFT_CONTRAST)
        found, rows = sift.detectAndCompute(_grey(image), None)
        rows = np.zeros((0, 128), np.float32) if rows is None else rows
        roots = np.sqrt(rows / np.maximum(rows.sum(axis=1, keepdims=True), 1))
        return Keypoints(*_placed(found), _rounded(roots, SIFT_LIMIT))


class OrbDescriber:
    detail, margin = 96.0, 12.0

    def describe(self, image: Image, most: int) -> Keypoints:
        orb = cv2.ORB.create(
            most, nlevels=3, edgeThreshold=int(self.margin), patchSize=ORB_PATCH, fastThreshold=4
        )
        found, rows = orb.detectAndCompute(_grey(image), None)
        bits = np.zeros((0, 256)) if rows is None else np.unpackbits(rows.astype(np.uint8), axis=1)
        return Keypoints(*_placed(found), _rounded((bits - 0.5) / 8, ORB_LIMIT))


class SurfDescriber:
    detail, margin = 96.0, 16.0

    def __init__(self) -> None:
        self._opencv = _opencv_surf()
        if self._opencv is not None:
            return
        try:
            from mahotas.features import surf
        except ImportError:
            raise PluginError(
                "this OpenCV has no SURF, which is patented: `pip install mahotas` for another "
                "implementation, or use the detector `sift`"
            ) from None
        self._mahotas = surf

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """It has no state, and neither library's object can be copied."""
        return SurfDescriber, ()

    def describe(self, image: Image, most: int) -> Keypoints:
        find = self._with_mahotas if self._opencv is None else self._with_opencv
        points, diameters, rows = find(_grey(image), most)
        colours = COLOUR_WEIGHT * _mean_colours(image, points, diameters)
        return Keypoints(points, diameters, _rounded(np.hstack([rows, colours]), SURF_LIMIT))

    def _with_opencv(self, grey: Image, most: int) -> Keypoints:
        strongest = sorted(self._opencv.detect(grey), key=lambda each: -each.response)[:most]
        found, rows = self._opencv.compute(grey, strongest)
        return Keypoints(*_placed(found), np.zeros((0, 128), np.float32) if rows is None else rows)

    def _with_mahotas(self, grey: Image, most: int) -> Keypoints:
        # Columns: y, x, scale, score, sign, angle, and the descriptor.
        rows = self._mahotas.surf(grey, 2, 5, 1, 0.1, most).reshape(-1, 70)
        rows = rows[np.isfinite(rows).all(axis=1)]
        # A scale of 1.2 is a filter of 9 px, which is what OpenCV calls the size.
        return Keypoints(rows[:, 1] + 1j * rows[:, 0], rows[:, 2] * 9 / 1.2, rows[:, 6:])


def _opencv_surf() -> Any:
    try:
        return cv2.xfeatures2d.SURF_create(SURF_HESSIAN, extended=True)  # type: ignore[attr-defined]
    except (AttributeError, cv2.error):
        return None


def _mean_colours(image: Image, points: Points, diameters: Floats) -> Floats:
    sums = cv2.integral(image)
    reach = np.maximum(diameters / 2, 1) * [[-1], [1]] + 0.5
    left, right = np.clip(points.real + reach, 0, image.shape[1]).astype(int)
    top, bottom = np.clip(points.imag + reach, 0, image.shape[0]).astype(int)
    total = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
    return total / np.maximum((right - left) * (bottom - top), 1)[:, None]


def _grey(image: Image) -> Image:
    return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)


def _placed(found: Sequence[Any]) -> tuple[Points, Floats]:
    rows = np.array([(*each.pt, each.size) for each in found], float).reshape(-1, 3)
    return rows[:, 0] + 1j * rows[:, 1], rows[:, 2]


def _rounded(rows: NDArray[Any], limit: float) -> Descriptors:
    return np.rint(rows * (UNIT / limit)).astype(np.float32)
