"""Fills a recording with tracks: new frames by the playback's tracker, and old ones again.

The playback's tracker never goes back. After a correction on an earlier frame, a second tracker
follows that one target from there, so no other target's results change. It stops at the user's next
word about the target, or hands it to the first tracker on catching up.
"""

import dataclasses
import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from time import monotonic

import numpy as np

from tracker_app.running.playback import Playback
from tracker_app.view.editing.reel import Reel
from tracker_app.view.recording import Recording
from tracker_core import MemoryFileError, State, Track
from tracker_core.host import Memory, Transfer, memories_in

log = logging.getLogger(__name__)

SAVE_PERIOD = 10.0  # s between copies of the targets' memory


@dataclass(eq=False)
class Redo:
    """One target that is being tracked again."""

    id: int
    origin: int
    frame: int
    """The last that is done."""
    aside: Transfer
    replaced: dict[int, Track | None] = field(default_factory=dict)
    """What it has overwritten."""


class Tracking:
    """For one thread."""

    def __init__(self, playback: Playback, recording: Recording, reel: Reel) -> None:
        self.recording, self.reel, self.main = recording, reel, Transfer(playback.tracker)
        self.redos: list[Redo] = []
        self.ended = False
        """The footage has no more frames."""
        self._playback, self._saved_at = playback, monotonic()
        if recording.last:
            self._resume()
        self._steps = playback.steps(after=recording.last)

    @property
    def settled(self) -> int:
        """The last frame up to which every track is final."""
        return min((redo.frame for redo in self.redos), default=self.recording.last)

    def work(self) -> None:
        """Does one frame. After a failure, that work is not tried again."""
        if self.redos:
            self._advance(min(self.redos, key=lambda redo: redo.frame))
            return
        self.ended = True
        if step := next(self._steps, None):
            if not self.recording.last:
                height, width = step.picture.shape[:2]
                self.recording.describe(self._playback.name, (width, height))
            self.reel.put(step.number, step.picture)
            self.recording.put(step.number, step.frame.time, step.tracks)
            self.ended = False
            if monotonic() > self._saved_at + SAVE_PERIOD:
                self.save()

    def aside(self, frame: int, id: int, track: Track | None, memory: Memory | None) -> Transfer:
        """A tracker on an earlier frame with only this target; or with none, and this id next."""
        aside = self.main.sibling()
        aside.restart(self.reel.get(frame).image, self.recording.time_of(frame), id - 1)
        aside.place(id, track, memory)
        return aside

    def open_ended(self, id: int, frame: int) -> bool:
        """Whether a user has said nothing of the target after this frame."""
        return max(self.recording.edits(id), default=0) <= frame

    def hand_back(self, id: int, memory: Memory | None) -> None:
        """Makes the playback's tracker agree with the last recorded frame."""
        track = self.recording.track(self.recording.last, id)
        self.main.place(id, self.recording.labelled(track) if track and memory else track, memory)
        self.save()

    def cancel(self, unwanted: Callable[[Redo], bool]) -> list[Redo]:
        cancelled = [*filter(unwanted, self.redos)]
        self.redos = [redo for redo in self.redos if redo not in cancelled]
        for redo in cancelled:
            redo.aside.tracker.close()
        return cancelled

    def save(self) -> None:
        self._saved_at, tracker = monotonic(), self.main.tracker
        try:
            if not all(track.spawned for track in tracker.tracks):
                tracker.save(self.recording.memory)
        except MemoryFileError as error:
            log.warning("%s", error)

    def close(self) -> None:
        """A target that has not caught up is left lost, so that its memory is kept."""
        for redo in self.redos:
            track = self.recording.track(redo.frame, redo.id)
            if track and self.open_ended(redo.id, redo.frame):
                lost = dataclasses.replace(self.recording.labelled(track), state=State.LOST)
                self.main.place(redo.id, lost, redo.aside.memory(redo.id))
        self.cancel(lambda _: True)
        self._steps.close()
        self.save()

    def _advance(self, redo: Redo) -> None:
        recording, frame, done = self.recording, redo.frame + 1, True
        try:
            if frame in recording.edits(redo.id):
                return
            if frame <= recording.last:
                image, time = self.reel.get(frame).image, recording.time_of(frame)
                tracks = redo.aside.tracker.update(image, time)
                track = next((each for each in tracks if each.id == redo.id), None)
                replaced = recording.replace(redo.id, {frame: track})
                redo.replaced.setdefault(frame, replaced[frame])
                redo.frame, done = frame, frame == recording.last
            if done:
                self.hand_back(redo.id, redo.aside.memory(redo.id))
        finally:
            if done:
                self.cancel(lambda each: each is redo)

    def _resume(self) -> None:
        """Goes on from the end of another run's recording."""
        recording, main, last = self.recording, self.main, self.recording.last
        recording.index()
        memories = memories_in(recording.memory) if recording.memory.exists() else {}
        image, last_id = self.reel.get(last).image, max(recording.last_id, main.reserve() - 1)
        # The tracker will be saved over `--memory`, so it must not lose what came from there.
        kept = [
            (track, memory)
            for track in (main.tracker.tracks if self._playback.memory else ())
            if (memory := main.memory(track.id))
        ]
        main.restart(image, recording.time_of(last), last_id)
        for track in recording.tracks(last):
            own = recording.track(last, track.id) if track.spawned else track
            main.place(track.id, own, None if track.spawned else memories.get(track.id))
        for track, memory in kept:
            twin = main.memory(track.id)
            if not (twin and np.array_equal(twin.views[0], memory.views[0])):
                id = main.reserve() if recording.runs(track.id) else track.id
                lost = dataclasses.replace(track, id=id, state=State.LOST)
                main.place(id, lost, memory)
