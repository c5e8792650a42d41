"""Messages as other people's nodes write and read them, without any of keepsight's code."""

import array

import cv2
import numpy as np
from builtin_interfaces.msg import Time
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header
from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

CAMERA_FRAME = "camera_optical"


def header(time, frame_id=CAMERA_FRAME):
    sec, nanosec = divmod(round(time * 1e9), 10**9)
    return Header(stamp=Time(sec=sec, nanosec=nanosec), frame_id=frame_id)


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def image(pixels, encoding="bgr8", **fields):
    height, width = pixels.shape[:2]
    layout = {"height": height, "width": width, "step": pixels.nbytes // height} | fields
    return Image(encoding=encoding, data=array.array("B", pixels.tobytes()), **layout)


def pixels_of(message):
    return np.frombuffer(message.data, np.uint8).reshape(message.height, message.width, -1)


def compressed(data, format):
    return CompressedImage(format=format, data=array.array("B", bytes(data)))


def jpeg(pixels, format="jpg"):
    return compressed(cv2.imencode(".jpg", pixels)[1], format)


def detection(box, label="", score=1.0, id=""):
    x, y, width, height = map(float, box)
    message = Detection2D(id=id)
    message.bbox.center.position.x, message.bbox.center.position.y = x + width / 2, y + height / 2
    message.bbox.size_x, message.bbox.size_y = width, height
    result = ObjectHypothesisWithPose()
    result.hypothesis.class_id, result.hypothesis.score = label, score
    message.results = [result]
    return message


def detections(time, *each):
    return Detection2DArray(header=header(time), detections=list(each))


def box_of(detection):
    box = detection.bbox
    centre = box.center.position
    return (centre.x - box.size_x / 2, centre.y - box.size_y / 2, box.size_x, box.size_y)


def ids_of(message):
    return [each.id for each in message.detections]
