"""The compressed preview."""

import cv2
import numpy as np
from sensor_msgs.msg import CompressedImage

from ros import wire
from staging import scene, thing

PICTURE = scene((thing(), (60, 90, 40, 40)))


def preview_of(node, picture):
    with node.listening("~/preview/compressed", CompressedImage) as inbox:
        node.step_until(picture, lambda _: inbox)
        node.wait(lambda: inbox[-1].header == wire.header(node.time))
    return inbox[-1]


def test_a_raw_frame_comes_as_jpeg_with_its_header(node):
    preview = preview_of(node, PICTURE)
    assert "jpeg" in preview.format
    assert cv2.PSNR(cv2.imdecode(np.frombuffer(preview.data, np.uint8), 1), PICTURE) > 30


def test_a_cameras_own_jpeg_is_passed_on(start):
    message = wire.jpeg(PICTURE)
    node = start({"compressed": True}, camera="image/compressed")
    assert preview_of(node, message).data == message.data
