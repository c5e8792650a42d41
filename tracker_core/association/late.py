"""Brings late detections up to the present."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tracker_core.association.intake import Batch, Entry
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.stream import Stream
from tracker_core.parameters.association import SpawningParameters
from tracker_core.targets.spawned import SpawnedTarget
from tracker_core.targets.steps import Steps
from tracker_core.targets.target import Target
from tracker_core.types.box import Box, apart, usable
from tracker_core.types.detection import Detection
from tracker_core.types.track import State

Starter = Callable[[Detection, Frame], SpawnedTarget | None]


class CatchUp:
    """Starts a target on each detection of a late batch, and follows its pixels to the present.

    Each skips more frames the slower it is, and the longer it has been followed.
    """

    def __init__(self, batch: Batch, tuned: SpawningParameters) -> None:
        self._first, self._waiting, self._tuned = batch.frames[0], batch.entries[::-1], tuned
        self._started: list[Entry] = []
        self._turns: dict[SpawnedTarget, tuple[int, int]] = {}
        """The count of frames at each one's last step, and at its next."""
        self._count, self._time = 0, self._first.time

    def advance(self, stream: Stream, start: Starter, steps: Steps, work: float) -> Batch | None:
        """Does about so much work, in steps of one target. It gives the batch once that is done."""
        tuned, frames = self._tuned, stream.onwards(self._first)
        while self._waiting and work > 0:
            entry, work = self._waiting.pop(), work - tuned.start_work
            self._started.append(entry._replace(follower=start(entry.detection, self._first)))
            if follower := self._started[-1].follower:
                self._turns[follower] = 0, 1
        ahead = [frame for frame in frames if frame.time > self._time]
        for index, frame in enumerate(ahead):
            # It takes more than one frame each time, or it would never arrive.
            if self._waiting or (work <= 0 and index > 2):
                return None
            self._count, self._time = self._count + 1, frame.time
            last = frame is ahead[-1]
            if due := [t for t, (_, turn) in self._turns.items() if last or turn <= self._count]:
                self._step(frame, due, steps)
                work -= len(due) + tuned.start_work
        return Batch(self._started, frames)

    def close(self) -> None:
        for follower in self._turns:
            follower.close()

    def _step(self, frame: Frame, targets: Sequence[SpawnedTarget], steps: Steps) -> None:
        before = [target.estimate.box for target in targets]
        steps.observe(frame, targets)
        steps.verify(frame, targets)
        steps.settle(frame, targets)
        for target, box in zip(targets, before, strict=True):
            speed = apart(box, target.estimate.box) / (self._count - self._turns[target][0])
            gap = min(self._tuned.stride / speed if speed else math.inf, self._count - 1)
            self._turns[target] = self._count, self._count + max(int(gap), 1)


class Arrivals:
    """Holds a late batch back until its followers have caught up."""

    def __init__(
        self, stream: Stream, steps: Steps, start: Starter, live: bool, tuned: SpawningParameters
    ) -> None:
        self._stream, self._steps, self._start = stream, steps, start
        self._live, self._tuned = live, tuned
        self._catching_up: CatchUp | None = None

    def ready(self, frame: Frame, batches: Sequence[Batch]) -> list[Batch]:
        """The batches that can be matched now, the late ones with their followers.

        On live input, a spawner's late batch is followed over several frames, so that none is
        long. The caller's cannot wait, since its indices refer to this frame's list.
        """
        if self._catching_up is None and not (batches and batches[0].late):
            return [*batches]
        ready = []
        for batch in batches:
            if not batch.late:
                ready.append(batch)
                continue
            ready += self._advance(math.inf)
            self._catching_up = CatchUp(batch, self._tuned)
            if not self._live or any(each.number is not None for each in batch.entries):
                ready += self._advance(math.inf)
        ready += self._advance(self._tuned.live_work)
        for stale in (batch for batch in ready if batch.frames[0].bounds != frame.bounds):
            close_followers(stale.entries)
        ready = [batch for batch in ready if batch.frames[0].bounds == frame.bounds]
        return sorted(ready, key=lambda batch: batch.frames[0].time)

    def close(self) -> None:
        if self._catching_up:
            self._catching_up.close()

    def _advance(self, work: float) -> list[Batch]:
        pending = self._catching_up
        if not (done := pending and pending.advance(self._stream, self._start, self._steps, work)):
            return []
        self._catching_up = None
        return [done]


def close_followers(entries: Sequence[Entry]) -> None:
    for entry in entries:
        if entry.follower:
            entry.follower.close()


def carried(target: Target, box: Box, followed: Box, frames: Sequence[Frame], agreed: float) -> Box:
    """Where `box` is by the last frame: its pixels went to `followed`, and its target has a path.

    Either may have slipped on to a neighbour. Where they differ, the target's looks decide.
    """
    now = frames[-1]
    followed = usable(followed, now.bounds)
    start, end = target.place_in(frames[0]), target.place_in(now)
    if State.TRACKING not in (start.state, end.state):
        return followed
    x, y = np.add(box.center, end.box.center) - start.box.center
    size = np.multiply(box[2:], end.box[2:]) / start.box[2:]
    along = usable(Box.around(float(x), float(y), *size.tolist()), now.bounds)
    if along.iou(followed) > agreed:
        return Box(*np.mean([along, followed], axis=0).tolist())
    return max(followed, along, key=lambda box: target.likeness(now, box))
