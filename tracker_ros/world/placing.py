"""Filters each frame's tracks in metres, and publishes them."""

import json
from collections.abc import Callable, Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike
from std_msgs.msg import Header, String

from tracker_core import Track
from tracker_core.geometry import Camera, Track3D
from tracker_ros.control.parameters import Parameters
from tracker_ros.messages import seconds
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.outputs.tally import Tally
from tracker_ros.world import messages_3d
from tracker_ros.world.messages_3d import Placed
from tracker_ros.world.top_view import places_from_above
from tracker_ros.world.transforms import Broadcaster

OnLocated = Callable[[Header, Sequence[Track3D]], None]


class Sighted(NamedTuple):
    """A frame's tracks, and the camera that saw them."""

    header: Header
    camera: Camera
    tracks: Sequence[Track]
    on_located: OnLocated | None


class Placing:
    def __init__(
        self, parameters: Parameters, outputs: Outputs, broadcaster: Broadcaster | None
    ) -> None:
        self._parameters, self._outputs, self._broadcaster = parameters, outputs, broadcaster
        self._fixed, self._locator = parameters.current.target_frame, parameters.current.locator()
        self.tally = Tally(outputs.publish_region_event)

    @property
    def wanted(self) -> bool:
        outputs = self._outputs
        topics = outputs.tracks_3d, outputs.markers, outputs.state_3d
        asked = self._broadcaster or self.tally.analysis
        return bool(asked) or any(topic.get_subscription_count() for topic in topics)

    def place(self, frame: Sighted, depth: ArrayLike | None, pose: ArrayLike | None) -> None:
        header, outputs, time = frame.header, self._outputs, seconds(frame.header.stamp)
        located = self._locator.update(frame.tracks, time, frame.camera, depth, pose)
        header = Header(stamp=header.stamp, frame_id=self._fixed or header.frame_id)
        if frame.on_located:
            frame.on_located(header, located)
        if self._fixed:
            placed = [Placed.in_fixed_frame(each) for each in located]
            self.tally.advance(time, lambda a: a.update_places(places_from_above(located), time))
        else:
            placed = [Placed.in_camera_frame(t, t.reading) for t in located if t.reading]
        if outputs.typed:
            outputs.typed.take_places(header, placed)
        if outputs.tracks_3d.get_subscription_count():
            outputs.tracks_3d.publish(messages_3d.detections_3d_message(header, placed))
        if self._broadcaster:
            self._broadcaster.send(header, placed)
        if outputs.state_3d.get_subscription_count():
            shared = {"time": time, "frame_id": header.frame_id}
            records = [shared | each.as_dict() for each in located]
            outputs.state_3d.publish(String(data=json.dumps(records)))
        if outputs.markers.get_subscription_count():
            outputs.markers.publish(messages_3d.markers_message(header, placed))

    def start_over(self) -> None:
        self._locator = self._parameters.current.locator()
        self.tally.start_over()
        if self._outputs.typed:
            self._outputs.typed.forget_places()
