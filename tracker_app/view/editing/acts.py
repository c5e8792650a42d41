"""The changes that the page makes to a tracker: how each is written down, and how it is done."""

import cv2
import numpy as np

from tracker_app.view.recording.progress import Act
from tracker_app.view.session import Clicks, NewTarget, Place
from tracker_core import Box, Mask, Track, Tracker
from tracker_core.host import Memory, Transfer, memories_in
from tracker_core.regions import Regions
from tracker_media.pixels import Image
from tracker_media.records import track_fields, track_of


def adding(place: Place, target: NewTarget) -> Act:
    return Act("add", 0, {**target._asdict(), **_fields_of(place)})


def adding_photo(photo: Image, target: NewTarget) -> Act:
    return Act("photo", 0, target._asdict(), cv2.imencode(".png", photo)[1].tobytes())


def correcting(id: int, place: Place, kind: str = "correct") -> Act:
    return Act(kind, id, _fields_of(place))


def placing(main: Transfer, id: int, track: Track | None, memory: Memory | None) -> Act:
    """As `Transfer.place`."""
    file = main.file_of(id, memory) if track and memory else b""
    return Act("place", id, {"track": track and track_fields(track)}, file)


def ignoring(regions: Regions) -> Act:
    """Its fields are equal to those that are read back from a recording."""
    polygons = [[[*point] for point in polygon] for polygon in regions.ignore]
    return Act("ignore", 0, {"polygons": polygons})


def do(act: Act, transfer: Transfer) -> None:
    """On the tracker's last frame. A new target gets its next id."""
    tracker, (kind, id, fields, data) = transfer.tracker, act
    if kind == "add":
        tracker.add(_shape(tracker, act), label=fields["label"], preset=fields["preset"])
    elif kind == "photo":
        photo = np.asarray(cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED))
        tracker.add_template(photo, label=fields["label"], preset=fields["preset"])
    elif kind in ("correct", "keep"):
        tracker.correct(id, _shape(tracker, act))
    elif kind == "reject":
        tracker.reject(id)
    elif kind == "ignore":
        tracker.ignore(fields["polygons"])
    elif kind == "reserve":
        transfer.reserve(id)
    else:
        track = fields["track"] and track_of(fields["track"])
        transfer.place(id, track, memories_in(data, spawned=True)[id] if data else None)


def _fields_of(place: Place) -> dict[str, object]:
    return {"clicks": place} if isinstance(place, Clicks) else {"box": place}


def _shape(tracker: Tracker, act: Act) -> Box | Mask:
    if "box" in act.fields:
        return Box(*act.fields["box"])
    inside, outside, box, preset = act.fields["clicks"]
    return tracker.outline(inside, outside, box=box, preset=preset)
