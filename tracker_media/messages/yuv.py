"""YUV layouts as BGR, by BT.601 with limited range, as cv_bridge has it.

OpenCV converts only even sizes, so an odd one is padded first and cropped afterwards.
"""

import cv2
import numpy as np

from tracker_media.messages.layout import samples_of
from tracker_media.pixels import Image

PACKED = {
    "yuv422": cv2.COLOR_YUV2BGR_UYVY,
    "uyvy": cv2.COLOR_YUV2BGR_UYVY,
    "yuv422_yuy2": cv2.COLOR_YUV2BGR_YUY2,
    "yuyv": cv2.COLOR_YUV2BGR_YUY2,
}
PLANAR = ("nv12", "nv21", "nv24")
NO_CHROMA = 128


def packed_to_bgr(data: Image, encoding: str, width: int, height: int, step: int) -> Image:
    """4:2:2, where each pixel has its own Y, and a pair shares the first's U and the second's V."""
    pixels = samples_of(data, (height, width, 2), np.uint8, step)
    if width % 2:
        # The last pixel has no partner, so it borrows the V on its left.
        partner = pixels[:, -2:-1] if width > 1 else np.full_like(pixels, NO_CHROMA)
        pixels = np.concatenate([pixels, partner], axis=1)
    return cv2.cvtColor(pixels, PACKED[encoding])[:, :width]


def planar_to_bgr(data: Image, encoding: str, width: int, height: int, step: int) -> Image:
    """A plane of Y, then one of chroma pairs: for each pixel in nv24, else for each 2x2 block."""
    full = encoding == "nv24"
    # Some drivers count the chroma in `step`, to keep the rule that data is step * height long.
    if data.size == step * height and 2 * step == (6 if full else 3) * width:
        step = width
    luma = samples_of(data, (height, width, 1), np.uint8, step)[..., 0]
    if full:
        chroma = samples_of(data, (height, width, 2), np.uint8, 2 * step, step * height)
        # OpenCV's own 4:4:4 conversion has another matrix, so give each pixel a 4:2:2 pair.
        pairs = np.dstack([luma, chroma[..., 0], luma, chroma[..., 1]]).reshape(height, -1, 2)
        return np.ascontiguousarray(cv2.cvtColor(pairs, cv2.COLOR_YUV2BGR_YUY2)[:, ::2])

    blocks = ((height + 1) // 2, (width + 1) // 2, 2)
    chroma = samples_of(data, blocks, np.uint8, max(step, 2 * blocks[1]), step * height)
    if height % 2 or width % 2:
        luma = np.pad(luma, ((0, height % 2), (0, width % 2)), "edge")
    planes = np.concatenate([luma, chroma.reshape(blocks[0], -1)])
    conversion = cv2.COLOR_YUV2BGR_NV12 if encoding == "nv12" else cv2.COLOR_YUV2BGR_NV21
    return cv2.cvtColor(planes, conversion)[:height, :width]
