"""Fills a recording with tracks: new frames by the playback's tracker, and old ones again.

The playback's tracker never goes back. After a correction on an earlier frame, a second tracker
follows that one target from there, so no other target's results change. It stops at the user's next
word about the target, or hands it to the first tracker on catching up.
"""

import dataclasses
import hashlib
import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from time import monotonic

from tracker_app.running.playback import Playback
from tracker_app.view.editing.reel import Reel
from tracker_app.view.recording import Recording
from tracker_app.view.recording.progress import Pending, Progress
from tracker_core import State, Track, TrackerError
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
        self._known: set[str] = set()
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
        else:
            self._track_next()
        if monotonic() > self._saved_at + SAVE_PERIOD:
            self.save()

    def aside(self, frame: int, id: int, track: Track | None, memory: Memory | None) -> Transfer:
        """A tracker on an earlier frame with only this target; or with none, and this id next."""
        aside = self.main.sibling()
        aside.restart(self.reel.get(frame).image, self.recording.time_of(frame), id - 1)
        aside.place(id, track, memory)
        return aside

    def redo(self, id: int, origin: int, frame: int, memory: Memory | None) -> Redo:
        """Starts to track it again, from what is recorded on `frame`."""
        aside = self.aside(frame, id, self.recording.track(frame, id), memory)
        self.redos.append(Redo(id, origin, frame, aside))
        return self.redos[-1]

    def open_ended(self, id: int, frame: int) -> bool:
        """Whether a user has said nothing of the target after this frame."""
        return max(self.recording.edits(id), default=0) <= frame

    def hand_back(self, id: int, memory: Memory | None) -> None:
        """Makes the playback's tracker agree with the last recorded frame."""
        track = self.recording.track(self.recording.last, id)
        self.main.place(id, self.recording.labelled(track) if track and memory else track, memory)

    def cancel(self, unwanted: Callable[[Redo], bool]) -> None:
        cancelled = [*filter(unwanted, self.redos)]
        self.redos = [redo for redo in self.redos if redo not in cancelled]
        for redo in cancelled:
            redo.aside.tracker.close()

    def save(self) -> None:
        """All that another run needs to go on from here."""
        self._saved_at, tracker = monotonic(), self.main.tracker
        for holder in (self.main, *(redo.aside for redo in self.redos)):
            memories = (holder.memory(track.id) for track in holder.tracker.tracks)
            self._known |= {_digest(memory) for memory in memories if memory}
        pending = [Pending(r.id, r.origin, r.frame, r.aside.memory_file()) for r in self.redos]
        try:
            if not all(track.spawned for track in tracker.tracks):
                tracker.save(self.recording.memory)
            self.recording.set_progress(Progress(pending, self._playback.names, self._known))
            if self._playback.memory:
                tracker.save(self._playback.memory)
        except TrackerError as error:
            log.warning("%s", error)

    def close(self) -> None:
        """A target that has not caught up is left lost in the tracker, for `--memory`."""
        self.save()
        for redo in self.redos:
            track = self.recording.track(redo.frame, redo.id)
            if track and self.open_ended(redo.id, redo.frame):
                lost = dataclasses.replace(self.recording.labelled(track), state=State.LOST)
                self.main.place(redo.id, lost, redo.aside.memory(redo.id))
        self.cancel(lambda _: True)
        self._steps.close()

    def _track_next(self) -> None:
        recording, first, self.ended = self.recording, not self.recording.last, True
        if step := next(self._steps, None):
            if first:
                height, width = step.picture.shape[:2]
                recording.describe(self._playback.name, (width, height))
            self.reel.put(step.number, step.picture)
            recording.put(step.number, step.frame.time, step.tracks)
            for id in self._playback.edited:
                recording.set_edits(id, recording.edits(id) | {step.number})
            self.ended = False
            if first or self._playback.edited:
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
                old = recording.track(frame, redo.id)
                if track and old:  # `--boxes` may have renamed it on the way
                    track = dataclasses.replace(track, label=old.label)
                recording.replace(redo.id, {frame: track})
                redo.replaced.setdefault(frame, old)
                redo.frame, done = frame, frame == recording.last
            if done:
                self.hand_back(redo.id, redo.aside.memory(redo.id))
        finally:
            if done:
                self.cancel(lambda each: each is redo)
                self.save()

    def _resume(self) -> None:
        """Goes on from the end of another run's recording."""
        recording, main, last = self.recording, self.main, self.recording.last
        recording.index()
        pending, names, self._known = recording.progress()
        memories = memories_in(recording.memory) if recording.memory.exists() else {}
        image, last_id = self.reel.get(last).image, max(recording.last_id, main.reserve() - 1)
        # The tracker will be saved over `--memory`, so it keeps those that the recording never had.
        kept = [
            (track, memory)
            for track in (main.tracker.tracks if self._playback.memory else ())
            if (memory := main.memory(track.id)) and _digest(memory) not in self._known
        ]
        main.restart(image, recording.time_of(last), last_id)
        for track in recording.tracks(last):
            own = recording.track(last, track.id) if track.spawned else track
            main.place(track.id, own, None if track.spawned else memories.get(track.id))
        for track, memory in kept:
            id = main.reserve() if track.id <= recording.last_id else track.id
            main.place(id, dataclasses.replace(track, id=id, state=State.LOST), memory)
        for id, origin, frame, file in pending:
            self.redo(id, origin, frame, memories_in(file).get(id))
        self._playback.names = names
        self.save()


def _digest(memory: Memory) -> str:
    return hashlib.sha256(memory.views[0].tobytes()).hexdigest()
