"""The services of `keepsight_msgs`, as commands. Importing this needs that package."""

from collections.abc import Callable
from typing import Any

from keepsight_msgs.srv import AddTarget, ChangeTarget, CorrectTarget, ListTargets, RelabelTarget
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from tracker_core import InvalidInput, TrackerError
from tracker_ros.control.requests import Outcome, Requests
from tracker_ros.messages import box_of, ros_text, seconds
from tracker_ros.outputs.typed import TypedOutputs

Command = tuple[str, dict[str, Any]]


class Services:
    """They exist in every state of the node, so that a client gets a reason and not silence."""

    def __init__(self, node: Node, typed: TypedOutputs, requests: Callable[[], Requests]) -> None:
        """`requests` raises `TrackerError` while the node can take none."""
        self._node, self._typed, self._requests = node, typed, requests
        # While a call waits for the tracker, the executor goes on with frames and other calls.
        self._group = ReentrantCallbackGroup()
        self._serve("~/add_target", AddTarget, _add)
        self._serve("~/keep_target", ChangeTarget, lambda r: ("keep", {"id": r.id}))
        self._serve("~/correct_target", CorrectTarget, _correct)
        self._serve("~/reject_target", ChangeTarget, lambda r: ("reject", {"id": r.id}))
        self._serve("~/relabel_target", RelabelTarget, _relabel)
        self._serve("~/remove_target", ChangeTarget, lambda r: ("remove", {"id": r.id}))
        self._serve("~/list_targets", ListTargets, lambda _: ("list", {}))

    def _serve(self, name: str, kind: type, read: Callable[[Any], Command]) -> None:
        async def answer(request: Any, response: Any) -> Any:
            try:
                asked = self._ask(self._requests(), *read(request))
            except TrackerError as error:
                response.message = str(error)
                return response
            outcome, header = await asked
            response.success, response.message = outcome.kind != "refused", ros_text(outcome.reason)
            targets = [*map(self._typed.target, outcome.tracks)]
            if outcome.kind == "listed":
                response.header, response.targets = header, targets
            elif targets:
                response.target = targets[0]
            return response

        self._node.create_service(kind, name, answer, callback_group=self._group)

    def _ask(self, requests: Requests, command: str, arguments: dict[str, Any]) -> Future:
        answered, executor = Future(), self._node.executor

        def reply(outcome: Outcome) -> None:
            answered.set_result((outcome, self._typed.header))
            executor.wake()

        requests.ask(command, arguments, reply)
        return answered


def _add(request: AddTarget.Request) -> Command:
    own = {"label": request.label or None} | ({"preset": request.preset} if request.preset else {})
    time = seconds(request.stamp) or None
    if request.by == request.BY_BOX:
        return "add", {"box": box_of(request.box), "time": time, **own}
    if request.by == request.BY_POINT:
        return "add_point", {"point": (request.point.x, request.point.y), "time": time, **own}
    if request.by == request.BY_PHOTO:
        return "add_template", {"image": request.photo, **own}
    raise InvalidInput(f"by must be BY_BOX (0), BY_POINT (1) or BY_PHOTO (2), not {request.by}")


def _correct(request: CorrectTarget.Request) -> Command:
    time = seconds(request.stamp) or None
    return "correct", {"id": request.id, "box": box_of(request.box), "time": time}


def _relabel(request: RelabelTarget.Request) -> Command:
    return "relabel", {"id": request.id, "label": request.label or None}
