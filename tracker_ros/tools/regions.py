"""Keeps up with the zones and lines that a running node has in its image."""

from collections.abc import Callable
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node

from tracker_core.regions import Regions
from tracker_ros.control.config import REGIONS, Config

NAMES = (*REGIONS, "target_frame")  # without it, regions in metres would be refused
PERIOD = 2.0  # s between questions


class RegionWatch:
    """It runs on the thread that spins `own`, and never waits for the node."""

    def __init__(self, own: Node, name: str, take: Callable[[Regions], None]) -> None:
        self._client, self._take = own.create_client(GetParameters, f"{name}/get_parameters"), take
        self._asked: Any = None
        self._due = 0.0

    def keep_up(self, now: float) -> None:
        asked = self._asked
        if asked is not None and asked.done():
            self._asked = None
            self._read(asked.result().values)
        elif now >= self._due and self._client.service_is_ready():
            if asked is not None:
                self._client.remove_pending_request(asked)
            self._asked = self._client.call_async(GetParameters.Request(names=NAMES))
            self._due = now + PERIOD

    def _read(self, values: list[Any]) -> None:
        if len(values) == len(NAMES):
            given = [v.string_array_value or v.string_value or v.bool_value for v in values]
            pairs = zip(NAMES, given, strict=True)
            regions = Config.of({name: value for name, value in pairs if value}).image_regions
            # The node does not publish the camera's motion, by which these would have to move.
            self._take(Regions() if regions.moving_camera else regions)
