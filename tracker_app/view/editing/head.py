"""The playback's tracker, which is on the last recorded frame, and the ways to put it back.

It is deterministic, and every act on it is logged. So playing the footage again with those acts
gives the same tracker, which a checksum of each frame's tracks confirms. Where that fails or would
take too long, the targets are placed from their recorded tracks and their memories.
"""

import logging
import zlib
from collections import deque
from collections.abc import Mapping, Sequence
from time import monotonic

from tracker_app.running.playback import Playback, Step
from tracker_app.view.editing import acts
from tracker_app.view.recording import Recording
from tracker_app.view.recording.progress import Act
from tracker_core import Event, Track, TrackerError
from tracker_core.host import Memory, Transfer
from tracker_core.regions import Regions
from tracker_offline.frames import FrameStore

log = logging.getLogger(__name__)

MAX_REPLAY = 30.0  # s that a user may have to wait for the footage to be played again
TRIAL = 3.0  # s of that, after which its whole length can be foreseen
FROM_THE_START = -1  # `Playback.steps` brings back the command line's boxes for any frame but 0


class Head(Transfer):
    """For one thread."""

    def __init__(self, playback: Playback, recording: Recording, frames: FrameStore) -> None:
        super().__init__(playback.tracker)
        self._playback, self._frames, self._recording = playback, frames, recording
        self._steps = playback.steps()
        self._merges: list[tuple[int, int]] = []
        self.regions = playback.footage.regions or Regions()
        """Any thread may set them. Those to ignore hold from the next frame, after an undo too."""
        self._ignoring = acts.ignoring(Regions())
        self.tracker.watch(self._hear)
        if not recording.last:
            recording.log(Act("start", data=self.memory_file({})))

    def close(self) -> None:
        self._steps.close()

    def step(self) -> tuple[Step | None, Sequence[tuple[int, int]]]:
        """The next frame, if any. With it, each merged id and the one that goes on."""
        self._merges = []
        if (ignoring := acts.ignoring(self.regions)) != self._ignoring:
            self.do(ignoring)
            self._ignoring = ignoring
        if step := next(self._steps, None):
            self._recording.set_checksum(step.number, _checksum(step.tracks))
            self._keep_motion(step.number)
        return step, self._merges

    def do(self, act: Act) -> None:
        acts.do(act, self)
        self._recording.log(act)

    def settle(self, id: int, track: Track | None, memory: Memory | None) -> None:
        """`place`, as an act."""
        self.do(acts.placing(self, id, track, memory))

    def has(self, id: int) -> bool:
        return any(track.id == id for track in self.tracker.tracks)

    def any_memory(self, id: int) -> Memory | None:
        return self.memory(id) or self.memory(id, spawned=True)

    def return_to(self, copy: Transfer) -> None:
        """The copy was made on what is now the last recorded frame."""
        self.become(copy)
        self._recall_ignoring()
        self._play_after(self._recording.last)

    def rebuild(self, recording: Recording, memories: Mapping[int, Memory]) -> None:
        """Makes the tracker what it was at the end of this recording."""
        self._recording = recording
        try:
            if self._replay():
                self._recall_ignoring()
                return
        except TrackerError as error:
            log.debug("the recording cannot be played again: %s", error)
        restart, last = Act("restart", recording.last_id), recording.last
        self._start(restart, last)
        recording.log(restart)
        for track in recording.tracks(last):
            self.settle(track.id, recording.track(last, track.id), memories.get(track.id))

    def _replay(self) -> bool:
        recording, due, began = self._recording, deque(self._recording.acts()), monotonic()
        if not due:
            return False
        frame, start = due.popleft()
        self._start(start, frame)
        first = max(frame, recording.first - 1)
        while True:
            while due and due[0][0] == frame:
                acts.do(due.popleft()[1], self)
            if frame == recording.last:
                return True
            step = next(self._steps, None)
            if not step or _checksum(step.tracks) != recording.checksum(step.number):
                return False
            frame, spent = step.number, monotonic() - began
            self._frames.put(frame, step.picture)
            self._keep_motion(frame)
            if spent > TRIAL and spent * (recording.last - first) > MAX_REPLAY * (frame - first):
                return False

    def _start(self, act: Act, frame: int) -> None:
        if act.kind == "start":
            self.start_over(act.data)
        else:
            self.restart(self._frames.get(frame), self._recording.time_of(frame), act.id)
        self._ignoring = acts.ignoring(Regions())
        acts.do(self._ignoring, self)
        self._play_after(frame or FROM_THE_START)

    def _recall_ignoring(self) -> None:
        logged = (act for _, act in reversed(self._recording.acts()) if act.kind == "ignore")
        self._ignoring = next(logged, acts.ignoring(Regions()))

    def _keep_motion(self, frame: int) -> None:
        if self.regions.moving_camera:
            self._recording.set_motion(frame, self.tracker.camera_motion.tolist())

    def _play_after(self, frame: int) -> None:
        self._steps.close()
        self._steps = self._playback.steps(after=frame)

    def _hear(self, event: Event) -> None:
        if event.into is not None:
            self._merges.append((event.track.id, event.into))


def _checksum(tracks: Sequence[Track]) -> int:
    fields = [(each.id, each.state.value, *map(float, each.box)) for each in tracks]
    return zlib.crc32(repr(fields).encode())
