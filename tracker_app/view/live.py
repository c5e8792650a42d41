"""A session on a camera or a stream, which plays on a thread that no page can hold up."""

import contextlib
import itertools
import logging
import threading
from collections.abc import Iterator

from tracker_app.running.playback import Playback, Step
from tracker_app.view.board import Status
from tracker_app.view.local import LocalSession
from tracker_app.view.session import NewTarget, Offer, Place
from tracker_core import Event, InvalidInput, TrackerError
from tracker_core.host import FrameNotKept, hold_frame
from tracker_core.regions import Regions
from tracker_media import TimedImage
from tracker_media.autosave import Autosave
from tracker_media.pixels import Image

log = logging.getLogger(__name__)

CLOSING = 5.0  # s given to a source that is stuck in a read
PASSED = "that picture is no longer kept, since the video has moved on: please draw again"


@contextlib.contextmanager
def frame_may_have_passed() -> Iterator[None]:
    """The tracker's own refusal gives times that the page never shows."""
    try:
        yield
    except FrameNotKept:
        raise FrameNotKept(PASSED) from None


class LiveSession(LocalSession):
    def __init__(self, playback: Playback) -> None:
        super().__init__(playback, str(playback.footage.address))
        self._steps, self._numbers = playback.steps(), itertools.count(1)
        self._changed, self._showing = threading.Condition(), threading.Lock()
        self._playing, self._single_steps = True, 0
        self._ended = self._closing = False
        self._thread = threading.Thread(target=self._run, name="player", daemon=True)
        self._saving = contextlib.ExitStack()
        # The source's clock restarts when it is played again, but the recording's goes on.
        self._lead = self._began = self._next_time = 0.0
        self._tracker.watch(self._note)

    def offer(self) -> Offer:
        return super().offer()._replace(live=True)

    def start(self) -> None:
        self._show(next(self._steps))
        self._report()
        self._thread.start()
        if self._playback.memory:
            self._saving.enter_context(Autosave(self._tracker, [self._playback.memory]))

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._playback.close()
        if self._thread.is_alive():
            self._thread.join(CLOSING)
        self._saving.close()
        super().close()

    @frame_may_have_passed()
    def hold(self, time: float | None) -> None:
        hold_frame(self._tracker, None if time is None else self._stamp(time))

    @frame_may_have_passed()
    def add(self, place: Place, time: float, target: NewTarget) -> int:
        time = self._stamp(time)
        shape = self._shape(self._tracker, place, time)
        track = self._tracker.add(shape, label=target.label, time=time, preset=self._own(target))
        self._amend()
        return track.id

    def add_photo(self, photo: Image, target: NewTarget) -> int:
        track = self._tracker.add_template(photo, label=target.label, preset=self._own(target))
        self.board.picture(track.id, self._tracker.views(track.id)[0])
        self._amend()
        return track.id

    def keep(self, id: int) -> None:
        self._tracker.keep(id)
        self._amend()

    @frame_may_have_passed()
    def correct(self, id: int, place: Place, time: float) -> None:
        time = self._stamp(time)
        self._tracker.correct(id, self._shape(self._tracker, place, time), time)
        self.board.forget_picture(id)
        self._amend()

    def reject(self, id: int) -> None:
        self._tracker.reject(id)
        self._amend()

    def relabel(self, id: int, label: str | None) -> None:
        self._tracker.relabel(id, label)
        self._amend()

    def remove(self, id: int) -> None:
        self._tracker.remove(id)
        self._amend()

    def control(self, action: str) -> None:
        with self._changed:
            self._playing = action == "play"
            self._single_steps += action == "step" and not self._ended
            self._report()
            self._changed.notify()

    def _use_regions(self, regions: Regions) -> None:
        super()._use_regions(regions)
        self._tracker.ignore(regions.ignore)

    def _stamp(self, time: float) -> float:
        """The source's time for one of the recording's."""
        with self._showing:
            if time < self._began:
                raise FrameNotKept(PASSED)
            return time - self._lead

    def _note(self, event: Event) -> None:
        if event.into is not None:
            self.board.note_merge(event.track.id, event.into)

    def _amend(self) -> None:
        """Shows the same frame with the targets that there are now."""
        with self._showing:
            self.board.amend(self._tracker.tracks)
        with contextlib.suppress(TrackerError):  # the board reports a full disk
            self.board.recording.touch()

    def _run(self) -> None:
        while self._wait_for_turn():
            self._advance()
        self._steps.close()

    def _wait_for_turn(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._closing or self._single_steps or self._playing)
            self._single_steps = max(self._single_steps - 1, 0)
            return not self._closing

    def _advance(self) -> None:
        if again := self._ended:  # it connects again, and the recording goes on
            self._steps, self._ended = self._playback.steps(), False
            self._report()
        fault = ""
        try:
            self._show(next(self._steps), again)
            return
        except StopIteration:
            pass
        except Exception as error:
            fault = str(error)
            log.error("%s", fault, exc_info=not isinstance(error, TrackerError))
        with self._changed:
            self._playing, self._single_steps, self._ended = False, 0, True
            self._report(fault)

    def _show(self, step: Step, again: bool = False) -> None:
        with self._showing:
            if again:
                self._lead = self._next_time - step.frame.time
                self._began = step.frame.time + self._lead
            # Not the step's own tracks: a page may have added or removed one since.
            tracks = self._tracker.tracks
            for track in tracks:
                if not (track.visible or self.board.has_picture(track.id)):
                    with contextlib.suppress(InvalidInput):  # removed just now
                        self.board.picture(track.id, self._tracker.views(track.id)[0])
            frame = TimedImage(step.picture, step.frame.time + self._lead)
            self._next_time = frame.time + 1 / self._playback.source.frame_rate
            number = next(self._numbers)
            if self.board.overlay.regions.moving_camera:
                with contextlib.suppress(TrackerError):  # the board reports a full disk
                    self.board.recording.set_motion(number, self._tracker.camera_motion.tolist())
            self.board.record(number, frame, tracks)

    def _report(self, fault: str = "") -> None:
        self.board.report(Status(self._playing, self._ended, self._playback.frame_count, fault))
