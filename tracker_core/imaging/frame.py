"""One image, and whatever several targets need of it, computed once on first use."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import cv2
import numpy as np

from tracker_core import kernels
from tracker_core.imaging.camera_motion import STILL, Affine, carried, estimate_camera_motion
from tracker_core.imaging.pixels import Image, read_only
from tracker_core.kernels import reference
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
        self._monochrome: bool | None = None
        self._pyramid: reference.Pyramid | None = None
        self._thumbnail: Image | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_lock": None, "_shared": {}, "_pyramid": None}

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
        return shared[key]

    @property
    def grey(self) -> Image:
        return self.shared("grey", lambda: read_only(cv2.cvtColor(self.image, cv2.COLOR_BGR2GRAY)))

    @property
    def previous(self) -> Frame | None:
        """The frame before, if there is one and it has this one's size."""
        previous = self._previous
        return previous if previous and previous.bounds == self.bounds else None

    @property
    def camera_motion(self) -> Affine:
        """The 2x3 similarity that carries still scenery from the previous frame to this one."""
        if self._camera_motion is None:
            with self._lock:
                if self._camera_motion is None:
                    self._camera_motion = self._estimate_camera_motion()
        return self._camera_motion

    @property
    def monochrome(self) -> bool:
        """Whether the picture has detail, but no colour at all."""
        if self._monochrome is None:
            self._monochrome = not self.blank and kernels.is_monochrome(self.image)
        return self._monochrome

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
        return self.shared(("level", halvings), lambda: read_only(self._pixels.level(halvings)))

    def crop(self, box: Box, size: tuple[int, int], angle: float = 0.0) -> Image:
        """What `box`, turned by `angle`, shows: resampled to `size` (width, height).

        Beyond the frame's edge, the edge's pixels repeat.
        """
        if self.blank:
            return np.zeros((size[1], size[0], 3), np.uint8)
        return self._pixels.crop(box, size, angle)

    def crop_before(self, box: Box, size: tuple[int, int]) -> Image | None:
        """What the same piece of scenery showed in the previous frame, if there is one."""
        if (previous := self.previous) is None:
            return None
        back = np.asarray(cv2.invertAffineTransform(self.camera_motion), float)
        return previous.crop(carried(box, back), size, -math.atan2(back[1, 0], back[0, 0]))

    @property
    def _pixels(self) -> reference.Pyramid:
        """Its levels, which are built only where they are read."""
        if (pyramid := self._pyramid) is None:
            image = self.image
            bgr = image.shape[2:] == (3,) and image.dtype == np.uint8  # a plugin may wrap a mask
            with self._lock:
                kind = kernels.Pyramid if bgr else reference.Pyramid
                pyramid = self._pyramid = self._pyramid or kind(image)
        return pyramid

    def _apart(self) -> Frame:
        """The same pixels for slow work, which must hold no lock that tracking waits on."""
        before = self._previous
        return Frame(self.image, self.time, before and Frame(before.image, before.time))

    def _shed(self) -> None:
        """Frees what can be computed again, once newer frames have come."""
        self._shared, self._pyramid, self._thumbnail = {}, None, None

    def _detach(self) -> None:
        """Lets go of the frame before, so that frames do not form an endless chain."""
        self._previous = None

    def _estimate_camera_motion(self) -> Affine:
        previous, (height, width) = self.previous, self.image.shape[:2]
        step = -(-max(width, height) // self._camera_parameters.thumbnail_side)
        if self.blank or previous is None or width < step or height < step:
            return STILL
        before = previous._thumbnail
        before = kernels.thumbnail(previous.image, step) if before is None else before
        self._thumbnail = after = kernels.thumbnail(self.image, step)
        return estimate_camera_motion(before, after, step, self._camera_parameters)
