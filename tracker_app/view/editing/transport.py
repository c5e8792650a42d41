"""Moves the frame on show, and does all tracking and editing on a thread that no page holds up."""

import logging
import math
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from time import monotonic
from typing import Any, TypeVar

from tracker_app.running.playback import Playback
from tracker_app.view.board import Board, Status
from tracker_app.view.editing.editor import Editor
from tracker_app.view.editing.reel import Reel
from tracker_app.view.editing.tracking import Tracking
from tracker_app.view.recording import Recording
from tracker_core import InvalidInput, TrackerError
from tracker_media import TimedImage

log = logging.getLogger(__name__)

T = TypeVar("T")

MAX_GAP = 1.0  # s that a pause in the footage's stamps is waited out
CATCH_UP = 0.1  # s of delay that later frames may make up for
REPORT_PERIOD = 0.2  # s between reports of work in the background


class Transport:
    """Other threads reach it through `call`."""

    def __init__(self, playback: Playback, board: Board) -> None:
        self._playback, self._board, self._reel = playback, board, Reel(playback.footage)
        self.tracking = Tracking(playback, board.recording, self._reel)
        self.editor = Editor(self.tracking)
        self.frame = 0
        self._goal: float | None = None
        """The frame to show next. Every frame before it has to be tracked first."""
        self._doubt_after: int | None = None
        self._playing = self._ended = self._closing = False
        self._fault, self._due, self._reported_at = "", 0.0, 0.0
        self._calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="transport", daemon=True)

    def start(self) -> None:
        """Shows the first frame, or raises why there is none."""
        self.tracking.work()
        self.show(self.tracking.recording.first)
        self._report()
        self._thread.start()

    def close(self) -> None:
        self.call(lambda: setattr(self, "_closing", True))
        self._thread.join()
        self.tracking.close()
        self._reel.close()

    def call(self, action: Callable[[], T]) -> T:
        """Runs it between two frames, and waits."""
        if self._closing:
            raise TrackerError("keepsight is stopping")
        future: Future[T] = Future()
        self._calls.put((action, future))
        return future.result()

    def control(self, action: str) -> None:
        heading = self._goal if self._goal and not self._playing else self.frame
        self.seek(heading + 1 if action == "step" else self.frame)
        if action == "play":
            self._playing, self._due = True, monotonic()
            self._goal = self.tracking.recording.first if self._ended else None

    def seek(self, frame: float) -> None:
        self._playing, self._doubt_after = False, None
        self._goal = max(frame, self.tracking.recording.first)
        if self._goal <= self.tracking.settled:
            self._move()

    def seek_doubt(self, forwards: bool) -> None:
        """Forwards, it tracks on until there is one."""
        if forwards:
            self.seek(math.inf)
            self._doubt_after = self.frame
        elif before := [each for each in self.tracking.recording.doubts() if each < self.frame]:
            self.seek(before[-1])
        else:
            raise InvalidInput("no target is lost or in doubt before this frame")

    def settle(self, frame: int) -> None:
        """Finishes tracking again up to a recorded frame."""
        while self.tracking.settled < frame:
            self.tracking.work()

    def restore(self, recording: Recording) -> None:
        self.tracking.close()
        try:
            self.tracking = Tracking(self._playback, recording, self._reel)
        except BaseException:
            self.tracking = Tracking(self._playback, self.tracking.recording, self._reel)
            raise
        finally:
            self.editor, self._board.recording = Editor(self.tracking), self.tracking.recording
        self._ended = False
        self.seek(recording.last)

    def show(self, frame: int) -> None:
        recording, still = self.tracking.recording, self._reel.get(frame)
        tracks = recording.tracks(frame)
        for track in tracks:
            unseen = not (track.visible or self._board.has_picture(track.id))
            if unseen and (memory := self.editor.memory(track.id)):
                self._board.picture(track.id, memory.views[0])
        self._ended &= frame == self.frame
        self.frame, shown = frame, TimedImage(still.image, recording.time_of(frame))
        self._board.show(frame, shown, tracks, still.encoded)

    def _run(self) -> None:
        while not self._closing:
            try:
                action, future = self._calls.get(timeout=self._idle_for())
            except queue.Empty:
                self._work()
                continue
            try:
                result = action()
                self._report()
                future.set_result(result)
            except Exception as error:  # noqa: BLE001  (its caller gets it)
                future.set_exception(error)

    def _idle_for(self) -> float | None:
        if self._goal or self.tracking.redos:
            return 0.0
        return max(self._due - monotonic(), 0.0) if self._playing else None

    def _work(self) -> None:
        if self._playing and not self._goal and monotonic() >= self._due:
            self._goal = self.frame + 1
        try:
            if self._goal:
                self._move()
            elif self.tracking.redos:
                self.tracking.work()
        except Exception as error:
            self._fault, self._playing, self._goal = str(error), False, None
            self._ended = self.tracking.ended and self.frame == self.tracking.recording.last
            log.error("%s", error, exc_info=not isinstance(error, TrackerError))
        busy = self._goal or self.tracking.redos
        if not busy or monotonic() > self._reported_at + REPORT_PERIOD:
            self._report()

    def _move(self) -> None:
        """One frame's work towards the goal."""
        tracking, recording, goal = self.tracking, self.tracking.recording, self._goal or 0
        if (after := self._doubt_after) is not None:
            goal = next((each for each in recording.doubts() if each > after), goal)
        if tracking.settled < goal and (tracking.redos or not tracking.ended):
            tracking.work()
            if self.frame < tracking.settled < goal:
                self.show(tracking.settled)
            return
        before = recording.time_of(self.frame) or 0.0
        self.show(int(min(goal, tracking.settled)))
        self._goal = self._doubt_after = None
        gap = min(max(recording.time_of(self.frame) - before, 0.0), MAX_GAP)
        self._due = max(self._due, monotonic() - CATCH_UP) + gap
        if self.frame < goal:
            self._playing, self._ended = False, True

    def _report(self) -> None:
        tracking, last = self.tracking, self.tracking.recording.last
        frames = last if tracking.ended else self._playback.frame_count
        redone = tracking.settled if tracking.redos else None
        self._reported_at = monotonic()
        self._board.report(
            Status(self._playing, self._ended, frames, self._fault, redone, self.editor.undoable)
        )
