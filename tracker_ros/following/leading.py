"""Runs the one `Follower` that the action or the parameter asked for, and sends its goals."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from std_msgs.msg import Header

from tracker_core import State, Track, Tracker, TrackerError
from tracker_core.geometry import Ending, Follower, Following, FollowStatus, Track3D
from tracker_ros.control.parameters import Parameters
from tracker_ros.messages import seconds
from tracker_ros.outputs.following import NOTHING, Report
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.runtime.worker import Worker
from tracker_ros.world.messages_3d import goal_message
from tracker_ros.world.placing import OnLocated
from tracker_ros.world.ranging import Ranging

NO_FRAMES = 2.0  # s of silence, after which time counts as spent without the target
STALE = 1.0  # s by which positions may lag the frames, as their transform may

Wish = Callable[[], Mapping[str, Any]]
"""Gives the arguments of a `Follower`. It may decode a photo, so it is called on the worker."""


class Client(Protocol):
    """Whoever sent a goal. Exactly one of `finish` and `refuse` is called."""

    def hear(self, report: Report) -> None: ...
    def finish(self, status: FollowStatus) -> None: ...
    def refuse(self, reason: str) -> None: ...


@dataclass
class _Run:
    follower: Follower
    client: Client | None
    """`None` for the parameter."""
    located: tuple[float, Sequence[Track3D]] = (-math.inf, ())
    """The latest positions, and their stamp. This and `goals` are set on the thread of ranging."""
    goals: Following | None = None


class Leading:
    """The executor's thread calls it, but for `start_over` and `take_tracks`."""

    def __init__(
        self,
        tracker: Tracker,
        worker: Worker,
        ranging: Ranging,
        parameters: Parameters,
        outputs: Outputs,
    ) -> None:
        self._tracker, self._worker, self._ranging = tracker, worker, ranging
        self._parameters, self._outputs = parameters, outputs
        self._reports = outputs.following
        self._fixed = bool(parameters.current.target_frame)
        self._run: _Run | None = None
        self._times_set = -1  # so that the value which the node started with counts
        self._ticked_at, self._header = time.monotonic(), Header()
        self.faults: dict[str, str] = {}
        """With the advice for each."""
        self.status = NOTHING

    def ask(self, wish: Wish, client: Client) -> None:
        times_set, self._ticked_at = self._parameters.times_set["follow"], time.monotonic()
        self._worker.submit("a goal", lambda: self._take_goal(wish, client, times_set))

    def cancel(self, client: Client) -> None:
        def stop() -> None:
            if self._run and self._run.client is client:
                self._stop(Ending.CANCELLED, "the client cancelled")

        self._worker.submit("a cancellation", stop)

    def keep_up(self, heard_at: float) -> None:
        """`heard_at` is when the last frame came."""
        now = time.monotonic()
        passed, self._ticked_at = now - self._ticked_at, now
        silence = min(passed, now - heard_at - NO_FRAMES)
        self._worker.submit("a time-out", lambda: self._tick(silence))

    def pause(self) -> None:
        """A goal ends, and the parameter's choice holds until the node is active again."""

        def rest() -> None:
            if self._run and self._run.client:
                self._stop(Ending.CANCELLED, "the node is no longer active")
            elif self._run:
                status = self._run.follower.idle(0.0)
                self._report(status._replace(message="the node is not active"))

        self._worker.call(rest)

    def close(self) -> None:
        self._worker.call(lambda: self._stop(Ending.CANCELLED, "the node is not configured"))

    def start_over(self) -> None:
        """Ids will be other objects'. Only a parameter that has not chosen yet goes on."""
        if self._run and (self._run.client or self._run.follower.status.id is not None):
            self._stop(Ending.REMOVED, "the node was reset")
        elif self._run:
            self._run = _Run(self._run.follower, None)

    def take_tracks(
        self, header: Header, size: tuple[int, ...], tracks: Sequence[Track]
    ) -> OnLocated | None:
        """Returns what is to be done with this frame's positions, if they are wanted."""
        self._header = header
        self._take_parameter()
        if (run := self._run) is None:
            return None
        stamp, (located_at, located) = seconds(header.stamp), run.located
        ranged = self._ranging.follows_in_metres = self._fixed or self._ranging.has_ranges
        fresh = located if abs(stamp - located_at) < STALE else ()
        status = run.follower.update(tracks, stamp, fresh if ranged else None)
        track, bearing = status.track, None
        on_located = partial(self._take_located, run, status, stamp) if ranged else None
        if track and track.state is not State.LOST and (camera := self._ranging.camera(size)):
            bearing = camera.bearing(track.box)
        if status.leading and bearing:
            self._reports.aim(header, bearing)
        if status.leading and not (bearing and (status.range is not None or not self._fixed)):
            lack = "position" if bearing else "bearing without a calibration on camera_info"
            status = status._replace(leading=False, message=f"target {status.id} has no {lack}")
        self._report(status, Report(header, status, bearing))
        if self._run and status.id is None:
            self.faults = {f"follow: {status.message}": "No goal goes out until something does"}
        return on_located

    def _take_located(
        self,
        run: _Run,
        status: FollowStatus,
        stamp: float,
        header: Header,
        located: Sequence[Track3D],
    ) -> None:
        """It runs on the thread of ranging, and judges the very frame that the goal is from."""
        run.located = stamp, located
        if status.id is None or not self._fixed or run.follower.status.ending:
            return
        if run.goals is None or run.goals.id != status.id:
            run.goals = Following(id=status.id)
        if (goal := run.goals.update(located)) and status.leading:
            self._outputs.goal.publish(goal_message(header, goal))

    def _take_goal(self, wish: Wish, client: Client, times_set: int) -> None:
        """One that is answered at once leaves the present one as it is."""
        try:
            arguments = wish()
            follower = Follower(self._tracker, **arguments, needs_position=self._fixed)
        except Exception as error:
            client.refuse(str(error))
            if not isinstance(error, TrackerError):
                raise
            return
        if "id" in arguments and follower.status.id is None:
            follower.stop(Ending.NOTHING_MATCHED, f"there is no target {arguments['id']}")
        if follower.status.ending:
            client.finish(follower.status)
            return
        self._times_set = times_set
        self._stop(Ending.REPLACED, "another goal took its place")
        self._begin(_Run(follower, client))

    def _take_parameter(self) -> None:
        """Setting it again, even to the same value, chooses anew."""
        if (times := self._parameters.times_set["follow"]) == self._times_set:
            return
        self._times_set, wish = times, self._parameters.current.follow_wish
        self._stop(Ending.REPLACED, "the parameter follow was set")
        if wish is None:
            self._report(NOTHING)
        else:
            self._begin(_Run(Follower(self._tracker, **wish, needs_position=self._fixed), None))

    def _begin(self, run: _Run) -> None:
        self._run, self._ranging.follows = run, True
        self._report(run.follower.status)

    def _tick(self, silence: float) -> None:
        self._take_parameter()
        if self._run and silence > 0:
            self._report(self._run.follower.idle(silence))
        elif self._run and self._run.follower.status.ending:  # it was removed between frames
            self._report(self._run.follower.status)

    def _stop(self, ending: Ending, message: str) -> None:
        if self._run:
            self._report(self._run.follower.stop(ending, message))

    def _report(self, status: FollowStatus, report: Report | None = None) -> None:
        run, report = self._run, report or Report(self._header, status)
        self.status = status
        if status.id is not None or status.ending or run is None:
            self.faults = {}
        if status.ending:
            self._run, self._ranging.follows, self._ranging.follows_in_metres = None, False, False
        self._reports.publish(report)
        if run and run.client and status.ending:
            run.client.finish(status)
        elif run and run.client:
            run.client.hear(report)
