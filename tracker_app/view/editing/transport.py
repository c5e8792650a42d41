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
from tracker_app.view.editing.tracking import Tracking
from tracker_app.view.editing.undoing import Undoing
from tracker_app.view.recording import Recording
from tracker_core import InvalidInput, TrackerError
from tracker_media import TimedImage
from tracker_media.sources.excerpt import Excerpt
from tracker_offline.frames import FrameStore

log = logging.getLogger(__name__)

T = TypeVar("T")

MAX_GAP = 1.0  # s that a pause in the footage's stamps is waited out
CATCH_UP = 0.1  # s of delay that later frames may make up for
REPORT_PERIOD = 0.2  # s between reports of work in the background


def frames_of(playback: Playback) -> FrameStore:
    footage = playback.footage
    return FrameStore(
        lambda: Excerpt(footage.open(), footage.start, footage.end).numbered(), playback.frame_count
    )


class Transport:
    """Other threads reach it through `call`."""

    def __init__(self, playback: Playback, board: Board) -> None:
        self._board, self._frames = board, frames_of(playback)
        self.tracking = Tracking(playback, board.recording, self._frames)
        self.tracking.on_merge = board.note_merge
        self.undoing = Undoing(self.tracking)
        self.frame = 0
        self._reach = 0.0
        """The frame to track on to in the background."""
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
        self.undoing.close()
        self.tracking.close()
        self._frames.close()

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

    @property
    def busy(self) -> bool:
        """It has work to do in the background."""
        tracking = self.tracking
        return bool(tracking.jobs) or (tracking.recording.last < self._reach and not tracking.ended)

    def reach(self, frame: float) -> None:
        """Tracks on to this frame in the background."""
        self._reach = max(self._reach, frame)

    def rewound(self, frame: int) -> None:
        """Shows this frame after an undo or a redo, which may have dropped the one on show."""
        last = self.tracking.recording.last
        self.show(min(frame, last))
        self.seek(frame)

    def restore(self, recording: Recording) -> None:
        tracking, present = self.tracking, self.tracking.recording
        self.undoing.close()
        tracking.close()
        try:
            tracking.resume(recording)
        except BaseException:
            tracking.resume(present)
            raise
        finally:
            self.undoing, self._board.recording = Undoing(tracking), tracking.recording
        self._ended, self._reach = False, 0
        self.rewound(recording.last)

    def show(self, frame: int) -> None:
        recording, image = self.tracking.recording, self._frames.get(frame)
        tracks = recording.tracks(frame)
        for track in tracks:
            unseen = not (track.visible or self._board.has_picture(track.id))
            if unseen and (memory := self.undoing.editor.memory(track.id)):
                self._board.picture(track.id, memory.views[0])
        self._ended &= frame == self.frame
        self.frame, shown = frame, TimedImage(image, recording.time_of(frame))
        self._board.show(frame, shown, tracks)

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
        if self._goal or self.busy:
            return 0.0
        return max(self._due - monotonic(), 0.0) if self._playing else None

    def _work(self) -> None:
        if self._playing and not self._goal and monotonic() >= self._due:
            self._goal = self.frame + 1
        try:
            if self._goal:
                self._move()
            elif self.busy:
                self._work_in_background()
        except Exception as error:
            self._fault, self._playing, self._goal = str(error), False, None
            self._reach = 0
            self._ended = self.tracking.ended and self.frame == self.tracking.recording.last
            log.error("%s", error, exc_info=not isinstance(error, TrackerError))
        busy = self._goal or self.busy
        if not busy or monotonic() > self._reported_at + REPORT_PERIOD:
            self._report()

    def _work_in_background(self) -> None:
        """The frame on show may gain a track, or lose one to a merge."""
        tracking = self.tracking
        before = [job.has_done(self.frame) for job in tracking.jobs]
        tracking.work()
        if before != [job.has_done(self.frame) for job in tracking.jobs] or not self.busy:
            self.show(self.frame)
        if not self.busy:
            self._reach = 0

    def _move(self) -> None:
        """One frame's work towards the goal."""
        tracking, recording, goal = self.tracking, self.tracking.recording, self._goal or 0
        if (after := self._doubt_after) is not None:
            goal = next((each for each in recording.doubts() if each > after), goal)
        if tracking.settled < goal and (tracking.settled < recording.last or not tracking.ended):
            tracking.work(onwards=True)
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
        tracking, undoing = self.tracking, self.undoing
        status = Status(
            self._playing,
            self._ended,
            frames=tracking.recording.last if tracking.ended else tracking.length,
            notice=self._fault,
            redone=min((job.rerun.frame for job in tracking.jobs), default=None),
            undo=undoing.undoable,
            redo=undoing.redoable,
            edits=[edit._asdict() for edit in undoing.editor.edits()],
            unfinished=tracking.unfinished,
        )
        self._reported_at = monotonic()
        self._board.report(status)
