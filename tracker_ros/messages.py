"""Translates between ROS messages and keepsight's values."""

import array
import math
from collections.abc import Sequence
from typing import Any

from builtin_interfaces.msg import Time
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header
from vision_msgs.msg import BoundingBox2D, Detection2D, Detection2DArray, ObjectHypothesisWithPose

from tracker_core import Box, Detection, InvalidInput, Track
from tracker_core.geometry import Track3D
from tracker_core.host import one_line
from tracker_media.messages import UnknownEncoding, decode_image
from tracker_media.pixels import Image


def seconds(stamp: Time) -> float:
    return stamp.sec + stamp.nanosec / 1e9


def ros_text(text: str | None) -> str:
    """JSON and file names can hold half a character, which rclpy raises on while sending."""
    return (text or "").encode(errors="replace").decode()


def stamp_of(message: Any) -> float | None:
    """The time of the frame that its boxes or its point are on; `None` if it names none."""
    parts = message, *getattr(message, "detections", ())[:1]
    headers = [each.header for each in parts if hasattr(each, "header")]
    return next(filter(None, (seconds(header.stamp) for header in headers)), None)


def pixels(message: Any) -> Image:
    """The picture in an `Image` or a `CompressedImage`."""
    try:
        return decode_image(message, floats=True)
    except UnknownEncoding as unknown:
        try:
            # Imported only now, since a cv_bridge built for another NumPy crashes the process.
            from cv_bridge import CvBridge

            return CvBridge().imgmsg_to_cv2(message, "bgr8")
        except Exception as error:  # noqa: BLE001  (it raises whatever OpenCV and Boost do)
            raise InvalidInput(f"{unknown}; nor can cv_bridge help ({one_line(error)})") from None


def image_message(image: Image, header: Header) -> ImageMessage:
    """An 8-bit BGR or grey image, or a 16-bit grey one, as a message."""
    height, width = image.shape[:2]
    message = ImageMessage(header=header, height=height, width=width, step=image[0].nbytes)
    message.encoding = f"mono{8 * image.itemsize}" if image[0].size == width else "bgr8"
    message.data = array.array("B", image.tobytes())  # bytes would be checked one by one
    return message


def box_of(message: BoundingBox2D) -> Box:
    return _upright(message.center, message.size_x, message.size_y)


def fill_box(message: BoundingBox2D, track: Track) -> None:
    message.center.position.x, message.center.position.y = map(float, track.box.center)
    message.size_x, message.size_y, message.center.theta = map(float, (*track.box[2:], track.angle))


def detection_of(message: Detection2D) -> Detection:
    """Its best hypothesis gives the score and the label. Without one, it is taken as sure."""
    box = box_of(message.bbox)
    hypotheses = [result.hypothesis for result in message.results]
    best = max(hypotheses, key=lambda hypothesis: hypothesis.score, default=None)
    return Detection(box, best.score, best.class_id or None) if best else Detection(box)


def detection_types() -> list[type]:
    """The standard type, and yolo_ros's own where that is installed."""
    try:
        from yolo_msgs.msg import DetectionArray
    except ImportError:
        return [Detection2DArray]
    return [Detection2DArray, DetectionArray]


def detections_of(message: Any) -> list[Detection]:
    """From a message of any of the `detection_types`."""
    if isinstance(message, Detection2DArray):
        return [detection_of(each) for each in message.detections]
    return [
        Detection(_upright(box.center, box.size.x, box.size.y), each.score, each.class_name or None)
        for each in message.detections
        for box in [each.bbox]
    ]


def _upright(centre: Any, width: float, height: float) -> Box:
    """The least upright box that holds one turned about its centre."""
    if centre.theta and min(width, height) > 0:
        turn = centre.theta % math.pi  # an infinity becomes NaN, and the box is refused
        cos, sin = abs(math.cos(turn)), math.sin(turn)
        width, height = width * cos + height * sin, width * sin + height * cos
    return Box.around(centre.position.x, centre.position.y, width, height)


class TrackMessages:
    """Fills the same messages again for each frame: making them is most of the node's overhead."""

    def __init__(self) -> None:
        self._array = Detection2DArray()
        self._made: list[Detection2D] = []

    def of(self, header: Header, tracks: Sequence[Track]) -> Detection2DArray:
        """It holds until the next call."""
        while len(self._made) < len(tracks):
            self._made.append(Detection2D(results=[ObjectHypothesisWithPose()]))
        for message, track in zip(self._made, tracks, strict=False):
            message.header, message.id = header, str(track.id)
            fill_box(message.bbox, track)
            hypothesis = message.results[0].hypothesis
            hypothesis.class_id, hypothesis.score = ros_text(track.label), float(track.confidence)
        self._array.header, self._array.detections = header, self._made[: len(tracks)]
        return self._array


def result_message(label: str | None, score: float) -> ObjectHypothesisWithPose:
    result = ObjectHypothesisWithPose()
    result.hypothesis.class_id, result.hypothesis.score = ros_text(label), float(score)
    return result


def name_of(track: Track | Track3D) -> str:
    return f"{track.id} {ros_text(track.label)}".strip()
