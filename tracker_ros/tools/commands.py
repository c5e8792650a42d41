"""Asks things of a running tracker node, and waits for its answers. Another thread spins."""

import contextlib
import queue
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any

import cv2
from builtin_interfaces.msg import Time
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import Image as ImageMessage
from std_msgs.msg import Header, String
from std_srvs.srv import Trigger
from vision_msgs.msg import Detection2DArray

from tracker_core import Box, InvalidInput, TrackerError
from tracker_core.host import DEFAULT_PRESET, FrameNotKept
from tracker_media.pixels import Image, copy_as_bgr8
from tracker_ros.messages import detection_message, image_message, result_message

PATIENCE = 8.0  # s for an answer; the node itself waits 2 s for a frame
POLL = 0.02  # s between looks for a peer
QUEUE = 10  # requests
PHOTO_SIDE = 1920  # px at most: a phone's photo would be 36 MB on the robot's network
NOT_KEPT = "no recent frame has the time"  # how the node's refusal begins

Event = dict[str, Any]


class Commands:
    def __init__(self, own: Node, name: str) -> None:
        self._name = name
        self._add = own.create_publisher(Detection2DArray, f"{name}/add", QUEUE)
        self._photo = own.create_publisher(ImageMessage, f"{name}/add_template", QUEUE)
        self._remove = own.create_publisher(String, f"{name}/remove", QUEUE)
        self._save = own.create_client(Trigger, f"{name}/save_memory")
        self._get = own.create_client(GetParameters, f"{name}/get_parameters")
        self._set = own.create_client(SetParameters, f"{name}/set_parameters")
        # One request at a time, or one's preset would apply to another's target.
        self._turn = threading.Lock()
        self._inbox: queue.SimpleQueue[Event] | None = None

    def take_event(self, event: Event) -> None:
        if inbox := self._inbox:
            inbox.put(event)

    def settings(self) -> tuple[str, str]:
        """The node's preset and its memory file."""
        with self._turn:
            return self._settings()

    def add(self, box: Box, stamp: Time, label: str | None, preset: str | None) -> int:
        request = f"view {uuid.uuid4().hex}"
        detection = detection_message(request, box, result_message(_sendable(label), 1.0))
        message = Detection2DArray(header=Header(stamp=stamp), detections=[detection])
        return self._start(self._add, message, request, preset)

    def add_photo(self, photo: Image, label: str | None, preset: str | None) -> int:
        picture, request = copy_as_bgr8(photo), _sendable(label)
        if (zoom := PHOTO_SIDE / max(photo.shape[:2])) < 1:
            size = [max(round(side * zoom), 1) for side in photo.shape[1::-1]]
            picture = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
        message = image_message(picture, Header(frame_id=request))
        return self._start(self._photo, message, request, preset)

    def remove(self, id: int) -> None:
        def is_answer(event: Event) -> bool:
            return (event["event"], event.get("id")) == ("removed", id)

        with self._turn:
            self._ask(self._remove, String(data=str(id)), is_answer)

    def save_memory(self) -> str:
        reply = self._call(self._save, Trigger.Request())
        if not reply.success:
            raise InvalidInput(reply.message)
        return f"{self._name} {reply.message}"

    def _start(self, publisher: Any, message: Any, request: str, preset: str | None) -> int:
        with self._turn, self._using(preset):
            answer = self._ask(publisher, message, lambda event: event.get("request") == request)
        if answer["event"] == "refused":
            reason = answer["reason"]
            raise (FrameNotKept if reason.startswith(NOT_KEPT) else InvalidInput)(reason)
        return answer["id"]

    @contextlib.contextmanager
    def _using(self, preset: str | None) -> Iterator[None]:
        found = self._settings()[0] if preset else ""
        if not preset or preset == (found or DEFAULT_PRESET):
            yield
            return
        try:
            # Within the try, since a change whose reply is lost may still have been made.
            self._set_preset(_sendable(preset))
            yield
        finally:
            try:
                self._set_preset(found)
            except TrackerError as error:
                raise TrackerError(f"{error}: its preset may be {preset}, not {found}") from None

    def _settings(self) -> tuple[str, str]:
        reply = self._call(self._get, GetParameters.Request(names=["preset", "memory_file"]))
        if len(reply.values) != 2:
            raise TrackerError(f"{self._name} lacks the parameters of a keepsight node")
        return reply.values[0].string_value, reply.values[1].string_value

    def _set_preset(self, preset: str) -> None:
        parameters = [Parameter("preset", value=preset).to_parameter_msg()]
        (result,) = self._call(self._set, SetParameters.Request(parameters=parameters)).results
        if not result.successful:
            raise InvalidInput(result.reason)

    def _ask(self, publisher: Any, message: Any, is_answer: Callable[[Event], bool]) -> Event:
        deadline = self._await_peer(publisher.get_subscription_count, publisher.topic_name)
        inbox = self._inbox = queue.SimpleQueue()
        try:
            publisher.publish(message)
            while not is_answer(event := inbox.get(timeout=max(deadline - time.monotonic(), 0))):
                pass
        except queue.Empty:
            raise self._silence(publisher.topic_name) from None
        finally:
            self._inbox = None
        return event

    def _call(self, client: Any, request: Any) -> Any:
        deadline = self._await_peer(client.service_is_ready, client.srv_name)
        done, future = threading.Event(), client.call_async(request)
        future.add_done_callback(lambda _: done.set())
        if not done.wait(deadline - time.monotonic()):
            client.remove_pending_request(future)
            raise self._silence(client.srv_name)
        return future.result()

    def _await_peer(self, is_there: Callable[[], object], where: str) -> float:
        """DDS drops what is sent before discovery. Returns the deadline for the answer."""
        deadline = time.monotonic() + PATIENCE
        while not is_there():
            if time.monotonic() > deadline:
                raise self._silence(where)
            time.sleep(POLL)
        return deadline

    def _silence(self, where: str) -> TrackerError:
        return TrackerError(f"{self._name} did not answer on {where} within {PATIENCE:g} s")


def _sendable(text: str | None) -> str:
    if "\0" in (text := text or ""):
        raise InvalidInput("ROS cannot carry text that has a NUL character")
    return text.encode(errors="replace").decode()
