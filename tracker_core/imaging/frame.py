"""One image, and whatever several targets need of it, computed once on first use."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import cv2
import numpy as np

from tracker_core.imaging.camera_motion import (
    STILL,
    Affine,
    carried,
    estimate_camera_motion,
    thumbnail,
)
from tracker_core.imaging.pixels import Image, read_only
from tracker_core.parameters.imaging import CameraMotionParameters
from tracker_core.types.box import Box

T = TypeVar("T")


class Frame:
    """An image at a time. Its arrays are read-only, and it is safe to share between threads."""

    _camera_parameters = CameraMotionParameters()  # a stream passes in its tracker's
    blank = False
    """The caller has only boxes. The image is black, and the camera is taken as still."""
    jump = 0.0
    """The seconds by which the caller's stamps leapt, as on a seek or a loop; otherwise 0."""

    def __init__(self, image: Image, time: float = 0.0, previous: Frame | None = None) -> None:
        self.image = image
        """8-bit BGR, whatever the caller gave."""
        self.time = time
        """Seconds on the tracker's own clock, which only runs forward."""
        self.bounds = Box(0.0, 0.0, float(image.shape[1]), float(image.shape[0]))
        self._lock = threading.RLock()
        self._shared: dict[Hashable, Any] = {}
        self._previous = previous
        self._camera_motion: Affine | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_lock": None, "_shared": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())
        read_only(self.image)

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, run once for this frame however many targets ask under this key."""
        shared = self._shared
        if key not in shared:
            with self._lock:
                if key not in shared:
                    shared[key] = compute()
        return cast(T, shared[key])

    @property
    def grey(self) -> Image:
        return self.shared("grey", lambda: read_only(cv2.cvtColor(self.image, cv2.COLOR_BGR2GRAY)))

    @property
    def camera_motion(self) -> Affine:
        """The 2x3 similarity that carries still scenery from the previous frame to this one."""
        with self._lock:
            if self._camera_motion is None:
                self._camera_motion = self._estimate_camera_motion()
            return self._camera_motion

    @property
    def monochrome(self) -> bool:
        """Whether the picture has detail, but no colour at all."""
        return self.shared("monochrome", lambda: _is_monochrome(self.image))

    def without_colour(self) -> Frame:
        if self.monochrome:
            return self
        return self.shared(
            "without colour", lambda: Frame(cv2.cvtColor(self.grey, cv2.COLOR_GRAY2BGR), self.time)
        )

    def level(self, halvings: int) -> Image:
        """The image at half its size, `halvings` times over."""
        if halvings == 0:
            return self.image
        return self.shared(("level", halvings), lambda: _halved(self.level(halvings - 1)))

    def crop(self, box: Box, size: tuple[int, int], angle: float = 0.0) -> Image:
        """What `box`, turned by `angle`, shows: resampled to `size` (width, height).

        Beyond the frame's edge, the edge's pixels repeat.
        """
        if self.blank:
            return np.zeros((size[1], size[0], 3), np.uint8)
        step_x, step_y = box.width / size[0], box.height / size[1]
        # Sample a level whose pixels are about as large as the crop's, so that nothing aliases.
        halvings = max(int(math.log2(max(step_x * step_y, 1.0)) / 2 + 0.25), 0)
        halvings = min(halvings, int(math.log2(min(self.image.shape[:2]))))
        shrink = 0.5**halvings
        cos, sin = math.cos(angle) * shrink, math.sin(angle) * shrink
        a, b, c, d = cos * step_x, sin * step_y, -sin * step_x, cos * step_y
        x, y = box.center
        u, v = (size[0] - 1) / 2, (size[1] - 1) / 2
        to_source = np.array(
            [[a, b, x * shrink - 0.5 - a * u - b * v], [c, d, y * shrink - 0.5 - c * u - d * v]]
        )
        return cv2.warpAffine(
            self.level(halvings),
            to_source,
            size,
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )

    def crop_before(self, box: Box, size: tuple[int, int]) -> Image | None:
        """What the same piece of scenery showed in the previous frame, if there is one."""
        previous = self._previous
        if previous is None or previous.bounds != self.bounds:
            return None
        back = np.asarray(cv2.invertAffineTransform(self.camera_motion), float)
        return previous.crop(carried(box, back), size, -math.atan2(back[1, 0], back[0, 0]))

    def _apart(self) -> Frame:
        """The same pixels for slow work, which must hold no lock that tracking waits on."""
        before = self._previous
        return Frame(self.image, self.time, before and Frame(before.image, before.time))

    def _shed(self) -> None:
        """Frees what can be computed again, once newer frames have come."""
        self._shared = {}

    def _detach(self) -> None:
        """Lets go of the frame before, so that frames do not form an endless chain."""
        self._previous = None

    def _estimate_camera_motion(self) -> Affine:
        if self.blank or self._previous is None or self._previous.bounds != self.bounds:
            return STILL
        step = math.ceil(max(self.bounds[2:]) / self._camera_parameters.thumbnail_side)
        if min(self.bounds[2:]) < step:
            return STILL
        before, after = self._previous._thumbnail(step), self._thumbnail(step)
        return estimate_camera_motion(before, after, step, self._camera_parameters)

    def _thumbnail(self, step: int) -> Image:
        return self.shared("thumbnail", lambda: thumbnail(self.image, step))


def _is_monochrome(image: Image) -> bool:
    step = max(min(image.shape[:2]) // 24, 1)
    sample = image[::step, ::step].copy()
    return bool((sample == sample[..., :1]).all() and sample.min() < sample.max())


def _halved(image: Image) -> Image:
    # An odd last row or column is left out, so that coordinates halve exactly.
    height, width = max(image.shape[0] // 2, 1), max(image.shape[1] // 2, 1)
    even = image[: 2 * height, : 2 * width]
    return read_only(cv2.resize(even, (width, height), interpolation=cv2.INTER_AREA))
