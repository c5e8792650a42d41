"""Writes tracks as an MCAP bag, on the topics and in the messages that the ROS node uses."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tracker_app.formats.shots import Shot
from tracker_core import Event, InvalidInput, State, Track
from tracker_media.extras import require
from tracker_media.records import event_record, state_records
from tracker_media.sources.bags.images import Header
from tracker_media.sources.bags.topics import NANOSECONDS

NODE = "/keepsight"
MAX_SECONDS = 2**31 - 1  # of a ROS stamp
BOXES, TEXT = "vision_msgs/msg/Detection2DArray", "std_msgs/msg/String"
TOPICS = {"tracks": BOXES, "predicted": BOXES, "state": TEXT, "events": TEXT}
# The fields of vision_msgs 4, which rosbags does not carry.
VISION_MSGS = {
    "Detection2DArray": "std_msgs/Header header, Detection2D[] detections",
    "Detection2D": "std_msgs/Header header, ObjectHypothesisWithPose[] results, "
    "BoundingBox2D bbox, string id",
    "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis, "
    "geometry_msgs/PoseWithCovariance pose",
    "ObjectHypothesis": "string class_id, float64 score",
    "BoundingBox2D": "Pose2D center, float64 size_x, float64 size_y",
    "Pose2D": "Point2D position, float64 theta",
    "Point2D": "float64 x, float64 y",
}


def write(path: Path, shots: Iterable[Shot]) -> None:
    """Messages carry their image's header, and are logged when it was."""
    messages, mcap = _Messages(), require("mcap.writer", "bags")
    with path.open("wb") as file:
        writer = mcap.Writer(file)
        writer.start(profile="ros2", library="keepsight")
        schemas = {
            kind: writer.register_schema(kind, "ros2msg", messages.definition(kind))
            for kind in (BOXES, TEXT)
        }
        channels = {
            name: writer.register_channel(
                f"{NODE}/{name}", "cdr", schemas[kind], {"offered_qos_profiles": ""}
            )
            for name, kind in TOPICS.items()
        }
        before: Sequence[Track] = ()
        for shot in shots:
            nanoseconds = round(shot.time * NANOSECONDS)
            header = shot.header or Header(nanoseconds, "camera", nanoseconds)
            for topic, data in messages.of(shot, header, before):
                writer.add_message(channels[topic], header.recorded, data, header.recorded)
            before = shot.tracks
        writer.finish()


class _Messages:
    def __init__(self) -> None:
        typesys = require("rosbags.typesys", "bags")
        self._store = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
        types: dict[str, Any] = {}
        for name, fields in VISION_MSGS.items():
            text = fields.replace(", ", "\n")
            types |= typesys.get_types_from_msg(text, f"vision_msgs/msg/{name}")
        self._store.register(types)
        origin = self._make("geometry_msgs/Point", 0.0, 0.0, 0.0)
        upright = self._make("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0)
        pose = self._make("geometry_msgs/Pose", origin, upright)
        self._no_pose = self._make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))

    def definition(self, kind: str) -> bytes:
        return self._store.generate_msgdef(kind, ros_version=2)[0].encode()

    def of(
        self, shot: Shot, header: Header, before: Sequence[Track]
    ) -> Iterator[tuple[str, bytes]]:
        """One frame's messages, each with its topic."""
        seconds, nanoseconds = divmod(header.stamp, NANOSECONDS)
        if seconds > MAX_SECONDS:
            raise InvalidInput(
                f"frame {shot.number} is at {seconds:,} s, and a bag's stamps end at "
                f"{MAX_SECONDS:,} s: check --fps"
            )
        time = seconds + nanoseconds / NANOSECONDS
        stamp = self._make("builtin_interfaces/Time", seconds, nanoseconds)
        own = self._make("std_msgs/Header", stamp, header.frame_id)
        for event in _changes(before, shot.tracks, time):
            yield "events", self._json(event_record(event))
        for topic, state in (("tracks", State.TRACKING), ("predicted", State.OCCLUDED)):
            boxes = [self._detection(own, each) for each in shot.tracks if each.state is state]
            yield topic, self._encoded(self._make("vision_msgs/Detection2DArray", own, boxes))
        yield "state", self._json(state_records(shot.number, time, shot.tracks))

    def _detection(self, header: object, track: Track) -> object:
        def make(name: str, *fields: object) -> object:
            return self._make(f"vision_msgs/{name}", *fields)

        label = (track.label or "").encode(errors="replace").decode()
        hypothesis = make("ObjectHypothesis", label, track.confidence)
        centre = make("Pose2D", make("Point2D", *track.box.center), track.angle)
        results = [make("ObjectHypothesisWithPose", hypothesis, self._no_pose)]
        box = make("BoundingBox2D", centre, *track.box[2:])
        return make("Detection2D", header, results, box, str(track.id))

    def _json(self, content: object) -> bytes:
        return self._encoded(self._make("std_msgs/String", json.dumps(content)))

    def _make(self, name: str, *fields: object) -> Any:
        return self._store.types[name.replace("/", "/msg/")](*fields)

    def _encoded(self, message: Any) -> bytes:
        return bytes(self._store.serialize_cdr(message, message.__msgtype__))


def _changes(before: Sequence[Track], after: Sequence[Track], time: float) -> Iterator[Event]:
    earlier = {track.id: track for track in before}
    for track in after:
        was, lost = earlier.pop(track.id, None), track.state is State.LOST
        if was is None:
            yield Event("started", track, time)
        elif lost != (was.state is State.LOST):
            yield Event("lost" if lost else "found", track, time)
    yield from (Event("removed", track, time) for track in earlier.values())
