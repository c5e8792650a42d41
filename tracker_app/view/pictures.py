"""Images as the page gets them."""

import cv2

from tracker_media.pixels import Image, copy_as_bgr8

FRAME_SIDE, THUMBNAIL_SIDE = 1920, 160  # px at most
QUALITY = 80


def jpeg(image: Image, side: int, quality: int = QUALITY) -> bytes:
    """Shrunk, if need be, until its longer side is `side`."""
    picture, (height, width) = copy_as_bgr8(image), image.shape[:2]
    if (zoom := side / max(height, width)) < 1:
        size = max(round(width * zoom), 1), max(round(height * zoom), 1)
        picture = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
    return cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()
