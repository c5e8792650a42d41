"""Asks things of a running tracker node, and waits for its answers. Another thread spins."""

import base64
import json
import queue
import threading
import time
import uuid
from collections.abc import Callable
from typing import Any

import cv2
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import String
from std_srvs.srv import Trigger

from tracker_core import Box, InvalidInput, TrackerError
from tracker_core.host import FrameNotKept
from tracker_media.pixels import Image

PATIENCE = 8.0  # s for an answer; the node itself waits 2 s for a frame
POLL = 0.02  # s between looks for a peer
QUEUE = 10  # requests
PHOTO_SIDE = 1920  # px at most: a phone's photo would be 36 MB on the robot's network
NOT_KEPT = "no recent frame has the time"  # how the node's refusal begins

Event = dict[str, Any]


class Commands:
    def __init__(self, own: Node, name: str) -> None:
        self._name = name
        self._command = own.create_publisher(String, f"{name}/command", QUEUE)
        self._save = own.create_client(Trigger, f"{name}/save_memory")
        self._get = own.create_client(GetParameters, f"{name}/get_parameters")
        self._set = own.create_client(SetParameters, f"{name}/set_parameters")
        self._inboxes: dict[str, queue.SimpleQueue[Event]] = {}

    def take_event(self, event: Event) -> None:
        if inbox := self._inboxes.get(event.get("request", "")):
            inbox.put(event)

    def settings(self) -> tuple[str, str]:
        """The node's preset and its memory file."""
        reply = self._call(self._get, GetParameters.Request(names=["preset", "memory_file"]))
        if len(reply.values) != 2:
            raise TrackerError(f"{self._name} lacks the parameters of a keepsight node")
        return reply.values[0].string_value, reply.values[1].string_value

    def add(self, box: Box, time: float, label: str | None, preset: str | None) -> int:
        return self.ask("add", box=box, time=time, label=label, preset=preset)

    def add_photo(self, photo: Image, label: str | None, preset: str | None) -> int:
        if (zoom := PHOTO_SIDE / max(photo.shape[:2])) < 1:
            size = [max(round(side * zoom), 1) for side in photo.shape[1::-1]]
            photo = cv2.resize(photo, size, interpolation=cv2.INTER_AREA)
        image = base64.b64encode(cv2.imencode(".png", photo)[1].tobytes()).decode()
        return self.ask("add_template", image=image, label=label, preset=preset)

    def follow(self, id: int | None) -> None:
        choice = Parameter("follow", value="" if id is None else str(id)).to_parameter_msg()
        (result,) = self._call(self._set, SetParameters.Request(parameters=[choice])).results
        if not result.successful:
            raise InvalidInput(result.reason)

    def save_memory(self) -> str:
        reply = self._call(self._save, Trigger.Request())
        if not reply.success:
            raise InvalidInput(reply.message)
        return f"{self._name} {reply.message}"

    def ask(self, command: str, **fields: object) -> int:
        """Sends a request on `~/command`, and returns the id of the target that it was about."""
        publisher, request = self._command, f"view {uuid.uuid4().hex}"
        deadline = self._await_peer(publisher.get_subscription_count, publisher.topic_name)
        inbox = self._inboxes[request] = queue.SimpleQueue()
        try:
            text = json.dumps({"command": command, "request": request, **fields})
            publisher.publish(String(data=text))
            answer = inbox.get(timeout=max(deadline - time.monotonic(), 0))
        except queue.Empty:
            raise self._silence(publisher.topic_name) from None
        finally:
            del self._inboxes[request]
        if answer["event"] == "refused":
            reason = answer["reason"]
            raise (FrameNotKept if reason.startswith(NOT_KEPT) else InvalidInput)(reason)
        return answer["id"]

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
