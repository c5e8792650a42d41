"""Gathers a frame's detections, from the caller and from the spawner."""

import logging
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.stream import Stream
from tracker_core.plugin_host.containment import blaming
from tracker_core.plugin_host.contracts import Spawner
from tracker_core.plugin_host.recipe import Recipes
from tracker_core.scheduling.lane import Clock, Lane
from tracker_core.targets.spawned import SpawnedTarget
from tracker_core.targets.target import Target
from tracker_core.types.detection import Detection, checked_detections, fault_of, in_pixels
from tracker_core.types.errors import InvalidInput, PluginError
from tracker_core.types.polygon import Outline
from tracker_core.types.throttle import Throttle

log = logging.getLogger(__name__)

_Proposals = list[Detection] | None


class Entry(NamedTuple):
    detection: Detection
    number: int | None
    """Its index in the caller's list; `None` for a spawner's."""
    follower: SpawnedTarget | None = None
    """For a late one: a target that was started on it, and has been followed to the present."""


class Batch(NamedTuple):
    """One run of a detector."""

    entries: list[Entry]
    frames: list[Frame]
    """The one that it ran on, and those since."""

    @property
    def detections(self) -> list[Detection]:
        return [entry.detection for entry in self.entries]

    @property
    def late(self) -> bool:
        return len(self.frames) > 1


class Intake:
    ignored: Sequence[Outline] = ()
    """Where no target starts."""

    def __init__(self, recipes: Recipes, stream: Stream, clock: Clock) -> None:
        self._recipes, self._stream, self.live = recipes, stream, clock.live
        self._lane: Lane[_Proposals] = Lane(clock)
        self._spawner: Spawner | None = None
        self.reset()

    def reset(self) -> None:
        self._lane.clear()
        self._throttle, self._frames = Throttle(), 0
        if part := self._recipes.spawner:
            self._recipes.instances.release(self._spawner)
            self._spawner = None
            self._spawner = self._recipes.instances.start(part)

    def wait(self) -> None:
        self._lane.wait()

    def close(self) -> None:
        self._lane.close()
        self._spawner = None

    def collect(
        self,
        frame: Frame,
        detections: Sequence[Detection] | None,
        detected_at: float | None,
        targets: Sequence[Target],
    ) -> list[Batch]:
        """A batch for each frame that detections have now come for, the oldest first."""
        runs: dict[Frame, list[Entry]] = {}
        if detections is not None and (seen_in := self._frame_at(detected_at, frame)):
            runs[seen_in] = [Entry(each, index) for index, each in enumerate(detections)]
        if self._spawner is not None and not frame.blank and self._is_wanted(targets):
            seen_in, proposals = self._run_spawner(frame)
            if proposals is not None:
                runs.setdefault(seen_in, []).extend(Entry(each, None) for each in proposals)
        elif not self._lane.idle:
            self._lane.collect()
        if not runs:
            return []
        return [
            Batch(self._usable(runs[each], frame), self._stream.onwards(each))
            for each in sorted(runs, key=lambda each: each.time)
            if each.bounds == frame.bounds
        ]

    def warn_of_crowd(self) -> None:
        limit = self._recipes.usual.settings.max_targets
        message = f"more than tracker.max_targets ({limit}) at once: dropping the lowest scores"
        self.warn("crowd", 0.0, message)

    def warn(self, fault: str, time: float, message: str) -> None:
        if self._throttle.allows(fault, time):
            log.warning("%s", message)

    def _is_wanted(self, targets: Sequence[Target]) -> bool:
        """A preset's own spawner runs only while the user has added no target."""
        return self._recipes.choice.spawner is not None or all(each.spawned for each in targets)

    def _frame_at(self, time: float | None, now: Frame) -> Frame | None:
        try:
            return now if time is None else self._stream.since(time)[0]
        except InvalidInput as error:
            self.warn("late", now.time, f"ignoring late detections: {error}")
            return None

    def _run_spawner(self, frame: Frame) -> tuple[Frame, _Proposals]:
        """The proposals that are due now, and the frame that they are for."""
        if not (self._recipes.spawner and self._recipes.spawner.slow):
            return frame, self._contained(lambda: self._propose(frame), frame)
        if every := 0 if self.live else getattr(self._spawner, "every", 0):
            # A recording can wait for it, and then its answer is not late.
            due_now, self._frames = self._frames % every == 0, self._frames + 1
            return frame, self._contained(lambda: self._propose(frame), frame) if due_now else None
        due = self._lane.collect()
        answer = (due[0], self._contained(due[1].result, frame)) if due else (frame, None)
        if self._lane.idle:
            self._lane.submit(frame, self._propose)
        return answer

    def _propose(self, frame: Frame) -> _Proposals:
        if self._spawner is None or self._recipes.spawner is None:
            return None
        with blaming(self._recipes.spawner, "propose"):
            return checked_detections(self._spawner.propose(frame))

    def _contained(self, propose: Callable[[], _Proposals], now: Frame) -> _Proposals:
        try:
            return propose()
        except PluginError as error:
            self.warn("spawner", now.time, str(error))
            return None

    def _usable(self, entries: Iterable[Entry], now: Frame) -> list[Entry]:
        """The sound ones, best first."""
        sound, bounds = [], now.bounds
        for entry in entries:
            if entry.detection.normalised:
                entry = Entry(in_pixels(entry.detection, bounds), entry.number)
            if fault := fault_of(entry.detection, bounds):
                self.warn("bad", now.time, f"skipping a detection: {fault}")
            else:
                sound.append(entry)
        sound.sort(key=lambda entry: -entry.detection.score)
        limit = self._recipes.usual.settings.max_targets
        if len(sound) > limit:
            self.warn_of_crowd()
        return sound[:limit]
