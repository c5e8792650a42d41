"""Changes targets for other nodes, and answers each request on `~/events`."""

import array
import logging
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String
from vision_msgs.msg import Detection2DArray

from tracker_core import InvalidInput, Track, Tracker, TrackerError
from tracker_core.host import DEFAULT_PRESET, Throttle, hold_frame
from tracker_media.records import track_fields
from tracker_ros.control.arrivals import PATIENCE, Arrivals
from tracker_ros.control.command import ON_A_FRAME, checked_command, request_of
from tracker_ros.control.config import Start
from tracker_ros.control.parameters import Parameters
from tracker_ros.messages import detection_of, pixels, stamp_of
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.runtime.worker import Worker

log = logging.getLogger(__name__)

Answer = dict[str, object]


class _OnAFrame(NamedTuple):
    """A request that waits for the frame with its stamp."""

    request: str
    act: Callable[[], Answer]
    stamp: float | None
    received: float


class Requests:
    def __init__(
        self, tracker: Tracker, worker: Worker, parameters: Parameters, outputs: Outputs
    ) -> None:
        self._tracker, self._worker, self._outputs = tracker, worker, outputs
        self._parameters, self._at_start = parameters, parameters.current.choice
        self._throttle = Throttle()
        self._waiting: list[_OnAFrame] = []
        self._frames = Arrivals()

    def add(self, message: Detection2DArray) -> None:
        stamp, now = stamp_of(message), time.monotonic()
        adds = [
            _OnAFrame(each.id, partial(self._add, seen.box, seen.label, stamp), stamp, now)
            for each in message.detections
            for seen in [detection_of(each)]
        ]
        self._worker.submit("an add", lambda: self._do_those_due(adds))

    def add_point(self, message: PointStamped) -> None:
        """Its x and y are pixels."""
        stamp, point = stamp_of(message), (message.point.x, message.point.y)
        add = _OnAFrame("", partial(self._add_point, point, time=stamp), stamp, time.monotonic())
        self._worker.submit("a point", lambda: self._do_those_due([add]))

    def add_template(self, message: Any) -> None:
        """The photo's `frame_id` is its label."""
        name = message.header.frame_id
        add = partial(self._add_template, message, name or None)
        self._worker.submit("a photo", lambda: self._answer(name, add))

    def remove(self, message: String) -> None:
        self._worker.submit("a removal", lambda: self._tracker.remove(_id_in(message.data)))

    def command(self, message: String) -> None:
        self._worker.submit("a command", lambda: self._obey(message.data))

    def retry(self) -> None:
        """Answers the boxes whose frame has not come in time."""
        if self._waiting:
            self._worker.submit("a retry", lambda: self._do_those_due([]), newest_only=True)

    def after_frame(self, stamp: float, starts: Sequence[Start]) -> bool:
        """Starts these, and the boxes that waited for this frame. True if there were any."""
        self._frames.note(stamp)
        adds = [_OnAFrame("boxes", partial(self._add, *start), None, 0.0) for start in starts]
        return self._do_those_due(adds)

    def forget_frames(self) -> None:
        self._frames.clear()

    def _obey(self, text: str) -> None:
        request = ""
        try:
            request, fields = request_of(text)
            command, arguments = checked_command(fields)
        except InvalidInput as error:
            self._refuse(request, error)
            return
        act = partial(getattr(self, f"_{command}"), **arguments)
        if command in ON_A_FRAME:
            self._do_those_due([_OnAFrame(request, act, arguments.get("time"), time.monotonic())])
        else:
            self._answer(request, act)

    def _do_those_due(self, new: list[_OnAFrame]) -> bool:
        requests, now = self._waiting + new, time.monotonic()

        def is_due(each: _OnAFrame) -> bool:
            return self._frames.has_come(each.stamp) or now > each.received + PATIENCE

        self._waiting = [each for each in requests if not is_due(each)]
        for each in filter(is_due, requests):
            if self._frames:
                self._answer(each.request, each.act)
            else:
                self._refuse(each.request, InvalidInput("no frame has arrived"))
        return len(self._waiting) < len(requests)

    def _answer(self, request: str, act: Callable[[], Answer]) -> None:
        try:
            self._outputs.publish_event(**act(), request=request)
        except TrackerError as error:
            self._refuse(request, error)

    def _refuse(self, request: str, error: TrackerError) -> None:
        if self._throttle.allows("refusal", time.monotonic()):
            log.warning("refusing a request: %s (~/events has every refusal)", error)
        self._outputs.publish_event(event="refused", reason=str(error), request=request)

    def _add(
        self, box: Sequence[float], label: str | None = None, time: float | None = None, **own: Any
    ) -> Answer:
        return _added(self._tracker.add(box, label=label, time=time, **self._choice(own)))

    def _add_point(self, point: Sequence[float], **others: Any) -> Answer:
        return self._outline([point], **others)

    def _outline(
        self,
        inside: Sequence[Sequence[float]] = (),
        outside: Sequence[Sequence[float]] = (),
        box: Sequence[float] | None = None,
        id: int | None = None,
        label: str | None = None,
        time: float | None = None,
        **own: Any,
    ) -> Answer:
        """Starts a target on what it outlines, or else corrects the one with this id."""
        choice = self._choice(own)
        tracker, by = self._tracker, {name: choice.get(name) for name in ("preset", "options")}
        mask = tracker.outline(inside, outside, box=box, time=time, **by)
        if id is None:
            return _added(tracker.add(mask, label=label, time=time, **choice))
        return _changed(tracker.correct(id, mask, time))

    def _add_template(self, image: Any, label: str | None = None, **own: Any) -> Answer:
        if isinstance(image, bytes):
            image = CompressedImage(data=array.array("B", image))
        return _added(self._tracker.add_template(pixels(image), label=label, **self._choice(own)))

    def _keep(self, id: int) -> Answer:
        return _changed(self._tracker.keep(id))

    def _correct(self, id: int, box: Sequence[float], time: float | None = None) -> Answer:
        return _changed(self._tracker.correct(id, box, time))

    def _reject(self, id: int) -> Answer:
        return _changed(self._tracker.reject(id))

    def _relabel(self, id: int, label: str | None = None) -> Answer:
        return _changed(self._tracker.relabel(id, label))

    def _remove(self, id: int) -> Answer:
        self._tracker.remove(id)
        return {"event": "done", "id": id}

    def _hold(self, time: float | None = None) -> Answer:
        hold_frame(self._tracker, time)
        return {"event": "done", "id": None}

    def _choice(self, own: dict[str, Any]) -> dict[str, Any]:
        """What a new target is made of: the request's own settings, over the parameters'."""
        now = self._parameters.current.choice
        if now == self._at_start:
            return own
        options = {**now.options, **own.get("options", {})}
        plugins = {} if "preset" in own else {"detector": now.detector, "motion": now.motion}
        return {"preset": now.preset or DEFAULT_PRESET, **plugins, **own, "options": options}


def _added(track: Track) -> Answer:
    return {"event": "added", "id": track.id, "label": track.label}


def _changed(track: Track) -> Answer:
    return {"event": "done", "id": track.id, "track": track_fields(track)}


def _id_in(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InvalidInput(f"an id is a whole number, not {text[:40]!r}") from None
