"""A stand-in for a camera: publishes a video file, a folder of images or the demo scene."""

import math
from collections.abc import Iterator
from pathlib import Path

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from tracker_core import InvalidInput
from tracker_media import Source, TimedImage, open_source
from tracker_media.scene import demo_scene
from tracker_ros.messages import image_message

QUEUE = 5  # frames kept for sending again, as in ROS's sensor profile


class CameraNode(Node):
    """Publishes footage on `image`, over and over, stamped with the time of sending."""

    def __init__(self) -> None:
        super().__init__("camera")
        path = self._text("source", "", "A video file or a folder of images; empty: the demo.")
        self._frame_id = self._text("frame_id", "camera", "The frame named in each header.")
        rate = self._number("rate", "Frames a second; 0: the source's own.")
        lead_in = self._number(
            "lead_in",
            "Seconds for which the first frame is repeated once someone subscribes, so that "
            "starting boxes meet the frame they were drawn on; 0: play at once.",
        )
        source: Source = open_source(Path(path).expanduser()) if path else demo_scene()
        rate = rate or source.frame_rate

        # Reliable, since DDS loses many large best-effort messages. It serves both kinds of reader.
        qos = QoSProfile(depth=QUEUE, reliability=ReliabilityPolicy.RELIABLE)
        self._publisher = self.create_publisher(Image, "image", qos)
        self._frames = self._play(source, math.ceil(lead_in * rate))
        self.create_timer(1 / rate, self._publish)
        self.get_logger().info(
            f"Publishing {path or 'the demo scene'} on {self._publisher.topic_name} at {rate:g} Hz"
        )

    def _play(self, source: Source, repeats: int) -> Iterator[TimedImage]:
        first = next(iter(source))
        while repeats:
            yield first
            if self._publisher.get_subscription_count():
                repeats -= 1
        while True:
            yield from source

    def _publish(self) -> None:
        image = next(self._frames).image
        header = Header(stamp=self.get_clock().now().to_msg(), frame_id=self._frame_id)
        self._publisher.publish(image_message(image, header))

    def _text(self, name: str, default: str, description: str) -> str:
        value = self._declare(name, default, description)
        if not isinstance(value, str):
            raise InvalidInput(f"{name} must be text, not {value!r}: put it in quotes")
        return value

    def _number(self, name: str, description: str) -> float:
        value = self._declare(name, 0.0, description)
        if isinstance(value, bool) or not (
            isinstance(value, int | float) and 0 <= value < math.inf
        ):
            raise InvalidInput(f"{name} must be a number, 0 or more, not {value!r}")
        return float(value)

    def _declare(self, name: str, default: object, description: str) -> object:
        # Typed dynamically, or ROS would refuse `rate:=15` for not being 15.0.
        about = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        return self.declare_parameter(name, default, about).value
