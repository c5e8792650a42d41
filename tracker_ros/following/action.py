"""The action `~/follow`. It needs keepsight_msgs.

Every goal is accepted, since a rejection cannot say why. One that cannot be served is aborted.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from keepsight_msgs.action import Follow
from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future

from tracker_core import InvalidInput
from tracker_core.geometry import Ending, FollowStatus
from tracker_ros.following.leading import Leading
from tracker_ros.messages import pixels
from tracker_ros.outputs.following import Report

LAST_WORDS = 0.3  # s that an ending node spins, so that a client can fetch its result
RESULT_KEPT = 60  # s; each holds its goal, which may have a photo


class _Goal:
    """Its result crosses to the executor's thread, where alone its state changes."""

    def __init__(self, node: Node, handle: Any) -> None:
        self.handle, self.result, self._executor = handle, Future(), node.executor

    def hear(self, report: Report) -> None:
        self.handle.publish_feedback(Follow.Feedback(status=report.message()))

    def finish(self, status: FollowStatus) -> None:
        ending = status.ending or Ending.CANCELLED
        self._end(getattr(Follow.Result, ending.name), status.id or 0, status.message)

    def refuse(self, reason: str) -> None:
        self._end(Follow.Result.REFUSED, 0, reason)

    def _end(self, reason: int, id: int, message: str) -> None:
        result = Follow.Result(reason=reason, id=id, message=message)
        self._executor.create_task(self.result.set_result, result)


class FollowAction:
    def __init__(self, node: Node, leading: Callable[[], Leading | None]) -> None:
        """`leading` gives `None` while the node is not active."""
        self._node, self._leading = node, leading
        self._open: dict[bytes, _Goal] = {}
        self._server = ActionServer(
            node,
            Follow,
            "~/follow",
            self._execute,
            handle_accepted_callback=self._begin,
            cancel_callback=self._cancel,
            result_timeout=RESULT_KEPT,
        )

    def close(self) -> None:
        """Delivers the results of the goals that have just been ended."""
        executor, until = self._node.executor, time.monotonic() + LAST_WORDS
        if self._open and executor:
            while (left := until - time.monotonic()) > 0:
                executor.spin_once(left)
        self._server.destroy()

    def _begin(self, handle: Any) -> None:
        goal = self._open[_key(handle)] = _Goal(self._node, handle)
        handle.execute()
        if leading := self._leading():
            leading.ask(partial(_arguments, handle.request), goal)
        else:
            goal.refuse("the node is not active")

    def _cancel(self, handle: Any) -> CancelResponse:
        if (goal := self._open.get(_key(handle))) and (leading := self._leading()):
            leading.cancel(goal)
        return CancelResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        result = await self._open[_key(handle)].result
        del self._open[_key(handle)]
        # Following has no end that is a success.
        if handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result


def _key(handle: Any) -> bytes:
    return bytes(handle.goal_id.uuid)


def _arguments(goal: Any) -> dict[str, Any]:
    """Those of a `Follower`."""
    shared = {"patience": goal.patience, "another": goal.may_switch}
    if goal.by == goal.BY_NEAREST:
        return shared
    if goal.by == goal.BY_POINT:
        return {**shared, "point": (goal.point.x, goal.point.y)}
    if goal.by == goal.BY_PHOTO:
        return {**shared, "photo": pixels(goal.photo), "label": goal.label or None}
    if goal.by == goal.BY_ID and goal.id:
        return {**shared, "id": goal.id}
    if goal.by == goal.BY_LABEL and goal.label:
        return {**shared, "label": goal.label}
    needs = {goal.BY_ID: "BY_ID needs an id above 0", goal.BY_LABEL: "BY_LABEL needs a label"}
    raise InvalidInput(needs.get(goal.by, f"by must be one of the BY_ constants, not {goal.by}"))
