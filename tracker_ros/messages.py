"""Translates between ROS messages and keepsight's values."""

import array
from collections.abc import Iterable
from typing import Any

from builtin_interfaces.msg import Time
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header
from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

from tracker_core import Box, Detection, InvalidInput, State, Track
from tracker_core.host import one_line
from tracker_media.messages import UnknownEncoding, decode_image
from tracker_media.pixels import Image


def seconds(stamp: Time) -> float:
    return stamp.sec + stamp.nanosec / 1e9


def stamp_of(message: Detection2DArray) -> float | None:
    """The time of the frame that the boxes are on; `None` if they name none."""
    headers = [message.header, *(each.header for each in message.detections[:1])]
    return next(filter(None, (seconds(header.stamp) for header in headers)), None)


def pixels(message: Any) -> Image:
    """The picture in an `Image` or a `CompressedImage`."""
    try:
        return decode_image(message)
    except UnknownEncoding as unknown:
        try:
            # Imported only now, since a cv_bridge built for another NumPy crashes the process.
            from cv_bridge import CvBridge

            return CvBridge().imgmsg_to_cv2(message, "bgr8")
        except Exception as error:  # noqa: BLE001  (it raises whatever OpenCV and Boost do)
            raise InvalidInput(f"{unknown}; nor can cv_bridge help ({one_line(error)})") from None


def image_message(image: Image, header: Header) -> ImageMessage:
    """An 8-bit BGR or grey image as a message."""
    height, width = image.shape[:2]
    message = ImageMessage(header=header, height=height, width=width, step=image[0].nbytes)
    message.encoding = "mono8" if image[0].size == width else "bgr8"
    message.data = array.array("B", image.tobytes())  # bytes would be checked one by one
    return message


def detection_of(message: Detection2D) -> Detection:
    """Its best hypothesis gives the score and the label. Without one, it is taken as sure."""
    centre = message.bbox.center.position
    box = Box.around(centre.x, centre.y, message.bbox.size_x, message.bbox.size_y)
    hypotheses = [result.hypothesis for result in message.results]
    best = max(hypotheses, key=lambda hypothesis: hypothesis.score, default=None)
    return Detection(box, best.score, best.class_id or None) if best else Detection(box)


def detections_message(header: Header, tracks: Iterable[Track]) -> Detection2DArray:
    return Detection2DArray(header=header, detections=[_detection(header, each) for each in tracks])


def detection_message(id: str, box: Box, result: ObjectHypothesisWithPose) -> Detection2D:
    message = Detection2D(id=id, results=[result])
    message.bbox.center.position.x, message.bbox.center.position.y = map(float, box.center)
    message.bbox.size_x, message.bbox.size_y = map(float, box[2:])
    return message


def result_message(label: str | None, score: float) -> ObjectHypothesisWithPose:
    result = ObjectHypothesisWithPose()
    result.hypothesis.class_id, result.hypothesis.score = label or "", float(score)
    return result


def name_of(track: Track) -> str:
    return f"{track.id} {track.label or ''}".strip()


def track_of(fields: dict[str, Any]) -> Track:
    """From its JSON on `~/state` or `~/events`."""
    return Track(
        id=fields["id"],
        label=fields["label"],
        state=State(fields["state"]),
        box=Box(*fields["box"]),
        angle=fields["angle"],
        velocity=tuple(fields["velocity"]),
        covariance=tuple(map(tuple, fields["covariance"])),
        confidence=fields["confidence"],
        occlusion=fields["occlusion"],
    )


def _detection(header: Header, track: Track) -> Detection2D:
    result = result_message(track.label, track.confidence)
    message = detection_message(str(track.id), track.box, result)
    message.header, message.bbox.center.theta = header, float(track.angle)
    return message
