"""Plays footage through the tracker at its own pace, on a thread that no page can hold up."""

import contextlib
import logging
import threading
from time import monotonic

from tracker_app.running.playback import Playback, Step
from tracker_app.view.board import Board, Status
from tracker_core import InvalidInput, TrackerError
from tracker_media import TimedImage
from tracker_media.sources import is_live

log = logging.getLogger(__name__)

MAX_GAP = 1.0  # s that a pause in the footage's stamps is waited out
CATCH_UP = 0.1  # s of delay that later frames may make up for
CLOSING = 5.0  # s given to a source that is stuck in a read


class Player:
    def __init__(self, playback: Playback, board: Board) -> None:
        self._playback, self._board = playback, board
        self._live = is_live(playback.source)
        self._steps = playback.steps()
        self._changed, self._showing = threading.Condition(), threading.Lock()
        self._playing, self._single_steps = self._live, 0
        self._ended = self._closing = False
        self._time, self._period = 0.0, 1 / playback.source.frame_rate
        self._thread = threading.Thread(target=self._run, name="player", daemon=True)

    def start(self) -> None:
        """Shows the first frame, or raises why there is none."""
        self._show(next(self._steps))
        self._report()
        self._thread.start()

    def control(self, action: str) -> None:
        if action not in ("play", "pause", "step"):
            raise InvalidInput(f"the action must be play, pause or step, not {action!r}")
        with self._changed:
            self._playing = action == "play"
            self._single_steps += action == "step" and not self._ended
            self._report()
            self._changed.notify()

    def refresh(self) -> None:
        """Shows the same frame again, with the targets that there are now."""
        with self._showing:
            self._board.amend(self._playback.tracker.tracks)

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._playback.close()
        if self._thread.is_alive():
            self._thread.join(CLOSING)

    def _run(self) -> None:
        due = monotonic()
        while self._wait_for_turn(due):
            due = max(due, monotonic() - CATCH_UP)
            self._advance()
            due += 0.0 if self._live else self._period
        self._steps.close()

    def _wait_for_turn(self, due: float) -> bool:
        with self._changed:
            while not (
                self._closing or self._single_steps or (self._playing and monotonic() >= due)
            ):
                self._changed.wait(due - monotonic() if self._playing else None)
            self._single_steps = max(self._single_steps - 1, 0)
            return not self._closing

    def _advance(self) -> None:
        if self._ended:
            self._steps, self._ended = self._playback.steps(), False
            self._board.start_over()
            self._report()
        fault = ""
        try:
            self._show(next(self._steps))
            return
        except StopIteration:
            pass
        except Exception as error:
            fault = str(error)
            log.error("%s", fault, exc_info=not isinstance(error, TrackerError))
        with self._changed:
            self._playing, self._single_steps, self._ended = False, 0, True
            self._report(fault)

    def _show(self, step: Step) -> None:
        tracker, gap = self._playback.tracker, step.frame.time - self._time
        self._time, self._period = step.frame.time, min(gap, MAX_GAP) if gap > 0 else self._period
        with self._showing:
            # Not the step's own tracks: a page may have added or removed one since.
            tracks = tracker.tracks
            for track in tracks:
                if not (track.visible or self._board.has_picture(track.id)):
                    with contextlib.suppress(InvalidInput):  # removed just now
                        self._board.picture(track.id, tracker.views(track.id)[0])
            self._board.show(step.number, TimedImage(step.picture, step.frame.time), tracks)

    def _report(self, fault: str = "") -> None:
        self._board.report(Status(self._playing, self._ended, self._playback.frame_count, fault))
