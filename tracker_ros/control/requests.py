"""Adds and removes targets for other nodes, and answers each add on `~/events`."""

import logging
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from std_msgs.msg import String
from vision_msgs.msg import Detection2DArray

from tracker_core import InvalidInput, Track, Tracker, TrackerError
from tracker_core.host import DEFAULT_PRESET, Throttle
from tracker_ros.control.arrivals import PATIENCE, Arrivals
from tracker_ros.control.config import Start
from tracker_ros.control.parameters import Parameters
from tracker_ros.messages import detection_of, pixels, stamp_of
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.runtime.worker import Worker

log = logging.getLogger(__name__)


class _Add(NamedTuple):
    request: str
    start: Start
    stamp: float | None
    received: float


class Requests:
    def __init__(
        self, tracker: Tracker, worker: Worker, parameters: Parameters, outputs: Outputs
    ) -> None:
        self._tracker, self._worker, self._outputs = tracker, worker, outputs
        self._parameters, self._at_start = parameters, parameters.current.choice
        self._throttle = Throttle()
        self._waiting: list[_Add] = []
        self._frames = Arrivals()

    def add(self, message: Detection2DArray) -> None:
        stamp, now = stamp_of(message), time.monotonic()
        adds = [
            _Add(each.id, Start(seen.box, seen.label), stamp, now)
            for each in message.detections
            for seen in [detection_of(each)]
        ]
        self._worker.submit("an add", lambda: self._start_those_due(adds))

    def add_template(self, message: Any) -> None:
        """The photo's `frame_id` is its label."""
        name = message.header.frame_id

        def add() -> Track:
            return self._tracker.add_template(pixels(message), label=name or None, **self._choice())

        self._worker.submit("a photo", lambda: self._answer(name, add))

    def remove(self, message: String) -> None:
        self._worker.submit("a removal", lambda: self._remove(message.data))

    def retry(self) -> None:
        """Answers the boxes whose frame has not come in time."""
        if self._waiting:
            self._worker.submit("a retry", lambda: self._start_those_due([]), newest_only=True)

    def after_frame(self, stamp: float, starts: Sequence[Start]) -> bool:
        """Starts these, and the boxes that waited for this frame. True if there were any."""
        self._frames.note(stamp)
        return self._start_those_due([_Add("boxes", start, None, 0.0) for start in starts])

    def forget_frames(self) -> None:
        self._frames.clear()

    def _start_those_due(self, new: list[_Add]) -> bool:
        adds, now = self._waiting + new, time.monotonic()

        def is_due(add: _Add) -> bool:
            return self._frames.has_come(add.stamp) or now > add.received + PATIENCE

        self._waiting = [add for add in adds if not is_due(add)]
        for add in filter(is_due, adds):
            self._start(add)
        return len(self._waiting) < len(adds)

    def _start(self, add: _Add) -> None:
        def start() -> Track:
            if not self._frames:
                raise InvalidInput("no frame has arrived")
            box, label = add.start
            return self._tracker.add(box, label=label, time=add.stamp, **self._choice())

        self._answer(add.request, start)

    def _answer(self, request: str, start: Callable[[], Track]) -> None:
        try:
            track = start()
        except TrackerError as error:
            if self._throttle.allows("refusal", time.monotonic()):
                log.warning("cannot add a target: %s (~/events has every refusal)", error)
            self._outputs.publish_event(event="refused", reason=str(error), request=request)
        else:
            self._outputs.publish_event(
                event="added", id=track.id, label=track.label, request=request
            )

    def _remove(self, text: str) -> None:
        try:
            id = int(text)
        except ValueError:
            raise InvalidInput(f"an id is a whole number, not {text[:40]!r}") from None
        self._tracker.remove(id)

    def _choice(self) -> dict[str, Any]:
        """What a new target is made of, if parameters have changed since the tracker was built."""
        now = self._parameters.current.choice
        if now == self._at_start:
            return {}
        plugins = {"detector": now.detector, "motion": now.motion, "options": now.options}
        return {"preset": now.preset or DEFAULT_PRESET, **plugins}
