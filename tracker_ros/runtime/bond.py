"""The heartbeat that Nav2's lifecycle manager awaits from each node that it has activated."""

import logging
import uuid

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

log = logging.getLogger(__name__)

PERIOD, TIMEOUT = 0.1, 4.0  # s, as Nav2's own nodes have them
QUEUE = 5


class Bond:
    """One side of a bond. It does not watch the other, since the node runs on without a manager."""

    def __init__(self, node: Node) -> None:
        self._node, self._timer = node, None
        try:
            from bond.msg import Status
        except ImportError:
            log.info("the package bond is missing: give Nav2's lifecycle manager bond_timeout: 0.0")
            self._publisher = None
        else:
            # Made now, so that the manager has discovered it by the time that it is needed.
            self._publisher = node.create_publisher(Status, "bond", QUEUE)

    def form(self) -> None:
        if self._publisher:
            self._instance = str(uuid.uuid4())
            clock = Clock(clock_type=ClockType.STEADY_TIME)
            self._timer = self._node.create_timer(PERIOD, lambda: self._beat(True), clock=clock)

    def end(self) -> None:
        timer, self._timer = self._timer, None
        if timer:
            self._node.destroy_timer(timer)
            self._beat(False)

    def _beat(self, active: bool) -> None:
        assert self._publisher  # or there would be no timer
        status = self._publisher.msg_type(
            id=self._node.get_name(), instance_id=self._instance, active=active
        )
        status.header.stamp = self._node.get_clock().now().to_msg()
        status.heartbeat_timeout, status.heartbeat_period = TIMEOUT, PERIOD
        self._publisher.publish(status)
