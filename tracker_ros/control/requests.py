"""Changes targets for other nodes. A request from a topic is answered on `~/events`."""

import array
import logging
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String
from vision_msgs.msg import Detection2DArray

from tracker_core import InvalidInput, Track, Tracker, TrackerError
from tracker_core.host import DEFAULT_PRESET, Throttle, hold_frame, one_line
from tracker_media.records import track_fields
from tracker_ros.control.arrivals import PATIENCE, Arrivals
from tracker_ros.control.command import ON_A_FRAME, checked_command, request_of
from tracker_ros.control.config import Start
from tracker_ros.control.parameters import Parameters
from tracker_ros.messages import detection_of, pixels, stamp_of
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.runtime.worker import Worker

log = logging.getLogger(__name__)

NO_FRAME = "no frame has arrived"


class Outcome(NamedTuple):
    """What became of a request, and the targets that it was about."""

    kind: Literal["added", "changed", "removed", "held", "listed", "refused"]
    tracks: Sequence[Track] = ()
    reason: str = ""


Reply = Callable[[Outcome], None]


class _OnAFrame(NamedTuple):
    """A request that waits for the frame with its stamp."""

    reply: Reply
    act: Callable[[], Outcome]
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
            _OnAFrame(
                self._on_events(each.id),
                partial(self._add, seen.box, seen.label, stamp),
                stamp,
                now,
            )
            for each in message.detections
            for seen in [detection_of(each)]
        ]
        self._worker.submit("an add", lambda: self._do_those_due(adds))

    def add_point(self, message: PointStamped) -> None:
        """Its x and y are pixels."""
        stamp, point = stamp_of(message), (message.point.x, message.point.y)
        self.ask("add_point", {"point": point, "time": stamp}, self._on_events(""))

    def add_template(self, message: Any) -> None:
        """The photo's `frame_id` is its label."""
        name = message.header.frame_id
        self.ask("add_template", {"image": message, "label": name or None}, self._on_events(name))

    def remove(self, message: String) -> None:
        self._worker.submit("a removal", lambda: self._tracker.remove(_id_in(message.data)))

    def command(self, message: String) -> None:
        self._worker.submit("a command", lambda: self._obey(message.data))

    def ask(self, command: str, arguments: dict[str, Any], reply: Reply) -> None:
        """Returns at once. `reply` is called exactly once, on the tracker's thread."""
        self._worker.submit("a request", lambda: self._begin(command, arguments, reply))

    def give_up(self) -> None:
        """Refuses the requests that still wait for their frame."""
        waiting, self._waiting = self._waiting, []
        for each in waiting:
            each.reply(_refused("the node was deactivated before the frame arrived"))

    def retry(self) -> None:
        """Answers the boxes whose frame has not come in time."""
        if self._waiting:
            self._worker.submit("a retry", lambda: self._do_those_due([]), newest_only=True)

    def after_frame(self, stamp: float, starts: Sequence[Start]) -> bool:
        """Starts these, and the boxes that waited for this frame. True if there were any."""
        self._frames.note(stamp)
        reply = self._on_events("boxes")
        adds = [_OnAFrame(reply, partial(self._add, *start), None, 0.0) for start in starts]
        return self._do_those_due(adds)

    def forget_frames(self) -> None:
        self._frames.clear()

    def _obey(self, text: str) -> None:
        request = ""
        try:
            request, fields = request_of(text)
            command, arguments = checked_command(fields)
        except InvalidInput as error:
            self._announce(request, _refused(error))
        else:
            self._begin(command, arguments, self._on_events(request))

    def _begin(self, command: str, arguments: dict[str, Any], reply: Reply) -> None:
        act = partial(getattr(self, f"_{command}"), **arguments)
        if command in ON_A_FRAME:
            self._do_those_due([_OnAFrame(reply, act, arguments.get("time"), time.monotonic())])
        else:
            reply(self._outcome_of(act))

    def _do_those_due(self, new: list[_OnAFrame]) -> bool:
        requests, now = self._waiting + new, time.monotonic()

        def is_due(each: _OnAFrame) -> bool:
            return self._frames.has_come(each.stamp) or now > each.received + PATIENCE

        self._waiting = [each for each in requests if not is_due(each)]
        for each in filter(is_due, requests):
            each.reply(self._outcome_of(each.act) if self._frames else _refused(NO_FRAME))
        return len(self._waiting) < len(requests)

    def _outcome_of(self, act: Callable[[], Outcome]) -> Outcome:
        try:
            return act()
        except TrackerError as error:
            return _refused(error)
        except Exception as error:  # a client waits for the answer, whatever went wrong
            if self._throttle.allows("failure", time.monotonic()):
                log.exception("a request failed")
            return _refused(f"the request failed: {one_line(error)}")

    def _on_events(self, request: str) -> Reply:
        return partial(self._announce, request)

    def _announce(self, request: str, outcome: Outcome) -> None:
        if outcome.kind == "refused" and self._throttle.allows("refusal", time.monotonic()):
            log.warning("refusing a request: %s (~/events has every refusal)", outcome.reason)
        self._outputs.publish_event(**_record(outcome), request=request)

    def _add(
        self, box: Sequence[float], label: str | None = None, time: float | None = None, **own: Any
    ) -> Outcome:
        return _added(self._tracker.add(box, label=label, time=time, **self._choice(own)))

    def _add_point(self, point: Sequence[float], **others: Any) -> Outcome:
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
    ) -> Outcome:
        """Starts a target on what it outlines, or else corrects the one with this id."""
        choice = self._choice(own)
        tracker, by = self._tracker, {name: choice.get(name) for name in ("preset", "options")}
        mask = tracker.outline(inside, outside, box=box, time=time, **by)
        if id is None:
            return _added(tracker.add(mask, label=label, time=time, **choice))
        return _changed(tracker.correct(id, mask, time))

    def _add_template(self, image: Any, label: str | None = None, **own: Any) -> Outcome:
        if isinstance(image, bytes):
            image = CompressedImage(data=array.array("B", image))
        return _added(self._tracker.add_template(pixels(image), label=label, **self._choice(own)))

    def _keep(self, id: int) -> Outcome:
        return _changed(self._tracker.keep(id))

    def _correct(self, id: int, box: Sequence[float], time: float | None = None) -> Outcome:
        return _changed(self._tracker.correct(id, box, time))

    def _reject(self, id: int) -> Outcome:
        return _changed(self._tracker.reject(id))

    def _relabel(self, id: int, label: str | None = None) -> Outcome:
        return _changed(self._tracker.relabel(id, label))

    def _remove(self, id: int) -> Outcome:
        last = [track for track in self._tracker.tracks if track.id == id]
        self._tracker.remove(id)
        return Outcome("removed", last)

    def _list(self) -> Outcome:
        return Outcome("listed", self._tracker.tracks)

    def _hold(self, time: float | None = None) -> Outcome:
        hold_frame(self._tracker, time)
        return Outcome("held")

    def _choice(self, own: dict[str, Any]) -> dict[str, Any]:
        """What a new target is made of: the request's own settings, over the parameters'."""
        now = self._parameters.current.choice
        if now == self._at_start:
            return own
        options = {**now.options, **own.get("options", {})}
        plugins = {} if "preset" in own else {"detector": now.detector, "motion": now.motion}
        return {"preset": now.preset or DEFAULT_PRESET, **plugins, **own, "options": options}


def _added(track: Track) -> Outcome:
    return Outcome("added", [track])


def _changed(track: Track) -> Outcome:
    return Outcome("changed", [track])


def _refused(reason: object) -> Outcome:
    return Outcome("refused", reason=str(reason))


def _record(outcome: Outcome) -> dict[str, object]:
    """As `~/events` has it."""
    if outcome.kind == "refused":
        return {"event": "refused", "reason": outcome.reason}
    if not outcome.tracks:
        return {"event": "done", "id": None}
    (track,) = outcome.tracks
    if outcome.kind == "added":
        return {"event": "added", "id": track.id, "label": track.label}
    changed = {"track": track_fields(track)} if outcome.kind == "changed" else {}
    return {"event": "done", "id": track.id, **changed}


def _id_in(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InvalidInput(f"an id is a whole number, not {text[:40]!r}") from None
