"""Publishes the processed frames as JPEG, while anyone subscribes."""

import array
from typing import Any

import cv2
from rclpy.publisher import Publisher
from sensor_msgs.msg import CompressedImage

from tracker_media.pixels import Image
from tracker_ros.runtime.worker import Worker

QUALITY = 85
JPEG_START = b"\xff\xd8"


class Preview:
    """It encodes on a thread of its own, and skips frames when it falls behind."""

    def __init__(self, publisher: Publisher) -> None:
        self._publisher, self._worker = publisher, Worker()

    def offer(self, message: Any, image: Image) -> None:
        """`image` is the camera's `message` as the tracker sees it."""
        if self._publisher.get_subscription_count():
            self._worker.submit("a preview", lambda: self._send(message, image), newest_only=True)

    def pause(self) -> None:
        self._worker.call(lambda: None)

    def close(self) -> None:
        self._worker.close()

    def _send(self, message: Any, image: Image) -> None:
        if not (isinstance(message, CompressedImage) and bytes(message.data[:2]) == JPEG_START):
            data = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, QUALITY])[1]
            message = CompressedImage(header=message.header, format="bgr8; jpeg compressed bgr8")
            message.data = array.array("B", data.tobytes())
        self._publisher.publish(message)
