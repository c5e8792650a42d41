"""The node's publishers."""

import json
import logging
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions
from sensor_msgs.msg import CompressedImage
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header, String
from vision_msgs.msg import Detection2DArray, Detection3DArray
from visualization_msgs.msg import MarkerArray

from tracker_core import Event, State, Track
from tracker_core.geometry import FollowStatus
from tracker_core.regions import Analysis, RegionEvent, Zone
from tracker_media import Annotator
from tracker_media.masks import label_image
from tracker_media.pixels import Image
from tracker_media.records import event_record, state_records
from tracker_ros.messages import TrackMessages, image_message, seconds
from tracker_ros.outputs.following import Reports
from tracker_ros.outputs.tally import Total

if TYPE_CHECKING:
    from tracker_ros.outputs.typed import TypedOutputs

log = logging.getLogger(__name__)

QUEUE, EVENTS_KEPT = 10, 100  # messages
UNTYPED = (
    "the package keepsight_msgs is missing, so there are no typed topics, target services or "
    "follow action. To build it: colcon build --base-paths src src/keepsight/keepsight_msgs"
)


class Outputs:
    def __init__(self, node: Node) -> None:
        def publisher(type: type, topic: str, qos: QoSProfile | int = QUEUE) -> Publisher:
            overriding = QoSOverridingOptions.with_default_policies()
            return node.create_publisher(type, topic, qos, qos_overriding_options=overriding)

        # A subscriber that asks for it gets the events from before it joined.
        kept = QoSProfile(depth=EVENTS_KEPT, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._tracks = publisher(Detection2DArray, "~/tracks")
        self._predicted = publisher(Detection2DArray, "~/predicted")
        self._state = publisher(String, "~/state")
        self._events = publisher(String, "~/events", kept)
        self._counts = publisher(String, "~/counts")
        self._picture = publisher(ImageMessage, "~/debug_image", 1)
        self._masks = publisher(ImageMessage, "~/masks", 1)
        self.preview = publisher(CompressedImage, "~/preview/compressed")
        self.bearings = publisher(Detection3DArray, "~/bearings")
        self.state_3d = publisher(String, "~/state_3d")
        self.goal = publisher(PoseStamped, "~/goal")
        self.following = Reports(node)
        self.tracks_3d = publisher(Detection3DArray, "~/tracks_3d")
        self.markers = publisher(MarkerArray, "~/markers")
        self.regions = publisher(MarkerArray, "~/region_markers")
        self.diagnostics = publisher(DiagnosticArray, "/diagnostics")
        self.add_topic: str = node.resolve_topic_name("~/add")
        self.typed = _typed(publisher)
        """`None` without `keepsight_msgs`."""
        self._messages = TrackMessages()
        self._annotator: Annotator | None = None

    def publish_tracks(self, header: Header, frame: int, tracks: Sequence[Track]) -> None:
        self._tracks.publish(self._messages.of(header, [each for each in tracks if each.visible]))
        if self.typed:
            self.typed.publish_targets(tracks)
        if self._predicted.get_subscription_count():
            occluded = [each for each in tracks if each.state is State.OCCLUDED]
            self._predicted.publish(self._messages.of(header, occluded))
        if self._state.get_subscription_count():
            records = state_records(frame, seconds(header.stamp), tracks)
            self._state.publish(String(data=json.dumps(records)))

    def publish_masks(self, header: Header, size: Sequence[int], tracks: Sequence[Track]) -> None:
        if self._masks.get_subscription_count():
            self._masks.publish(image_message(label_image(tracks, *size), header))

    def publish_picture(
        self,
        header: Header,
        image: Image,
        tracks: Sequence[Track],
        analysis: Analysis | None,
        following: FollowStatus,
    ) -> None:
        if not self._picture.get_subscription_count():
            self._annotator = None  # its trails would be stale
            return
        self._annotator = self._annotator or Annotator()
        self._picture.publish(
            image_message(self._annotator.draw(image, tracks, analysis, following), header)
        )

    def publish_change(self, event: Event) -> None:
        self.publish_event(**event_record(event))
        if self.typed:
            self.typed.publish_change(event)

    def publish_region_event(self, event: RegionEvent) -> None:
        about = {"time": event.time, "id": event.id, "label": event.label, "region": event.region}
        self.publish_event(
            event=event.kind, **about, direction=event.direction, duration=event.duration
        )
        if self.typed:
            self.typed.publish_region_event(event)

    @property
    def counts_wanted(self) -> bool:
        return bool(self._counts.get_subscription_count())

    def publish_counts(self, totals: Sequence[Total]) -> None:
        self._counts.publish(String(data=json.dumps([*map(_count_record, totals)])))

    def publish_event(self, **fields: object) -> None:
        self._events.publish(String(data=json.dumps(fields)))


def _typed(publisher: Callable[[type, str, int], Publisher]) -> "TypedOutputs | None":
    try:
        from tracker_ros.outputs.typed import TypedOutputs
    except ImportError as error:
        if not (error.name or "").startswith("keepsight_msgs"):
            raise
        log.info(UNTYPED)
        return None
    return TypedOutputs(publisher)


def _count_record(total: Total) -> dict[str, object]:
    counts, is_zone = total.counts, isinstance(total.region, Zone)
    record: dict[str, object] = {"time": total.time, "region": total.region.name}
    record |= {"kind": "zone" if is_zone else "line", "in": counts.inward, "out": counts.outward}
    if is_zone:
        visits = [{"id": id, "duration": seconds} for id, seconds in total.visits.items()]
        record |= {"present": counts.present, "seconds": counts.seconds, "visits": visits}
    return record
