"""Carries an `Exchange`'s messages over a topic, so that nodes share their added targets."""

import array
import time
import zlib

from rclpy.node import Node
from std_msgs.msg import UInt8MultiArray

from tracker_core import Tracker
from tracker_core.host import Exchange
from tracker_ros.control.config import SLOTS
from tracker_ros.runtime.worker import Worker

TOPIC = "/shared_targets"
QUEUE = 100  # messages


class Sharing:
    """Pictures are packed and unpacked on a thread of its own."""

    def __init__(self, node: Node, tracker: Tracker, slot: int) -> None:
        """With the slot 0, it takes one from the node's name."""
        slot = slot or zlib.crc32(node.get_fully_qualified_name().encode()) % SLOTS + 1
        self._node, self._exchange = node, Exchange(tracker, slot)
        self._publisher = node.create_publisher(UInt8MultiArray, TOPIC, QUEUE)
        self._worker = Worker()

    def take(self, message: UInt8MultiArray) -> None:
        def receive() -> None:
            self._exchange.receive(bytes(message.data), time.monotonic())

        self._worker.submit("a shared message", receive)

    def send_what_is_due(self) -> None:
        self._worker.submit("the sharing", self._send, newest_only=True)

    def pause(self) -> None:
        self._worker.call(lambda: None)

    def close(self) -> None:
        self._worker.close()
        self._node.destroy_publisher(self._publisher)

    def _send(self) -> None:
        for data in self._exchange.outgoing(time.monotonic()):
            self._publisher.publish(UInt8MultiArray(data=array.array("B", data)))
