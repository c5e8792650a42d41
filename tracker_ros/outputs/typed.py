"""Targets and events as `keepsight_msgs` has them. Importing this needs that package."""

import array
import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PointStamped, Vector3
from keepsight_msgs.msg import Event as EventMessage
from keepsight_msgs.msg import Target, TargetArray
from numpy.typing import ArrayLike
from rclpy.publisher import Publisher
from sensor_msgs.msg import RegionOfInterest
from std_msgs.msg import Header

from tracker_core import Event, State, Track
from tracker_core.geometry import Track3D
from tracker_core.regions import RegionEvent
from tracker_ros.messages import fill_box, ros_text, seconds

QUEUE, EVENTS = 10, 100  # messages
STALE = 1.0  # s of stamps, after which a position is no longer given


class Place(Protocol):
    """Where a target is, in metres."""

    @property
    def track(self) -> Track3D: ...
    @property
    def position(self) -> tuple[float, float, float]: ...
    @property
    def covariance(self) -> ArrayLike: ...
    @property
    def heading(self) -> float | None:
        """`None` in the camera's frame, where no velocity is known."""


class TypedOutputs:
    """Positions come from another thread, and no frame waits for them: each has its own stamp."""

    def __init__(self, publisher: Callable[[type, str, int], Publisher]) -> None:
        self._targets = publisher(TargetArray, "~/targets", QUEUE)
        self._events = publisher(EventMessage, "~/target_events", EVENTS)
        self.header = Header()
        """Of the latest frame."""
        self._size: Sequence[int] = (0, 0)
        self._places: tuple[Header, Sequence[Place]] = Header(), ()
        self._array = TargetArray()
        self._made: list[Target] = []  # filled again for each frame, since they are slow to make

    @property
    def wanted(self) -> bool:
        return bool(self._targets.get_subscription_count())

    def take_places(self, header: Header, places: Sequence[Place]) -> None:
        self._places = header, places

    def forget_places(self) -> None:
        self._places = Header(), ()

    def begin_frame(self, header: Header, size: Sequence[int]) -> None:
        self.header, self._size = header, size

    def publish_targets(self, tracks: Sequence[Track]) -> None:
        if self.wanted:
            self._made += (Target() for _ in range(len(tracks) - len(self._made)))
            self._array.header = self.header
            self._array.targets = [*map(self._fill, self._made, tracks)]
            self._targets.publish(self._array)

    def publish_change(self, event: Event) -> None:
        if self._events.get_subscription_count():
            message = _event(event.kind, event.time, event.track.id, event.track.label)
            message.target, message.into = self.target(event.track), event.into or 0
            self._events.publish(message)

    def publish_region_event(self, event: RegionEvent) -> None:
        if self._events.get_subscription_count():
            message = _event(event.kind, event.time, event.id, event.label)
            message.region, message.inward = event.region, event.direction == "in"
            message.duration = float(event.duration or 0)
            self._events.publish(message)

    def target(self, track: Track) -> Target:
        return self._fill(Target(), track)

    def _fill(self, message: Target, track: Track) -> Target:
        message.id, message.label = track.id, ros_text(track.label)
        message.state = getattr(Target, track.state.name)
        message.spawned, message.in_doubt = bool(track.spawned), bool(track.in_doubt)
        fill_box(message.box, track)
        message.velocity.x, message.velocity.y = map(float, track.velocity)
        message.covariance[:] = np.ravel(track.covariance)
        message.confidence = float(track.confidence)
        message.occlusion = math.nan if track.occlusion is None else float(track.occlusion)
        self._fill_mask(message, track)
        self._fill_position(message, track)
        return message

    def _fill_mask(self, message: Target, track: Track) -> None:
        if track.mask:
            rows, columns, part = track.mask.within(*self._size)
            region = message.mask_region
            region.x_offset, region.y_offset = columns.start, rows.start
            region.height, region.width = part.shape
            message.mask = array.array("B", (part * np.uint8(255)).tobytes())
        elif message.mask_region != _NO_REGION:
            message.mask_region, message.mask = RegionOfInterest(), array.array("B")

    def _fill_position(self, message: Target, track: Track) -> None:
        header, places = self._places
        place = next((each for each in places if each.track.id == track.id), None)
        age = abs(seconds(self.header.stamp) - seconds(header.stamp))
        if place and age <= STALE and track.state is not State.LOST:
            message.has_position, message.position.header = True, header
            point, velocity = message.position.point, message.world_velocity
            point.x, point.y, point.z = map(float, place.position)
            message.position_covariance[:] = np.ravel(place.covariance)
            moving = (math.nan,) * 3 if place.heading is None else place.track.velocity
            velocity.x, velocity.y, velocity.z = map(float, moving)
        elif message.has_position:
            message.has_position, message.position = False, PointStamped()
            message.position_covariance[:], message.world_velocity = 0.0, Vector3()


_NO_REGION = RegionOfInterest()


def _event(kind: str, time: float | None, id: int, label: str | None) -> EventMessage:
    sec, nanosec = divmod(round((time or 0) * 1e9), 10**9)
    stamp, code = Time(sec=sec, nanosec=nanosec), getattr(EventMessage, kind.upper())
    return EventMessage(stamp=stamp, kind=code, id=id, label=ros_text(label))
