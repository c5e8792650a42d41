"""The refiners' lane: it chooses whose refiner runs on which frame, and hands the answers back."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.stream import Stream
from tracker_core.parameters.refinement import RefinementParameters
from tracker_core.plugin_host.containment import log_failure
from tracker_core.plugin_host.contracts import Estimate, Observation
from tracker_core.refinement.calls import Call
from tracker_core.refinement.target_refiner import TargetRefiner
from tracker_core.types.box import Box
from tracker_core.types.errors import PluginError
from tracker_core.types.throttle import Throttle


class RefinerRequest(NamedTuple):
    refiner: TargetRefiner
    expected: Estimate
    in_doubt: bool


class Refined(Protocol):
    id: int
    refined: bool

    @property
    def held(self) -> Box | None:
        """Its box, if it is visible."""

    def to_refine(self) -> RefinerRequest | None:
        """What its refiner would be asked in this frame."""

    def take_refined(
        self, seen: Observation | None, frames: Sequence[Frame], others: Sequence[Box]
    ) -> None:
        """The answer is about the first of these frames. Other targets hold the `others`."""


class _Job(NamedTuple):
    target: Refined
    refiner: TargetRefiner
    call: Call[Observation | None]
    frame: Frame
    due: int


class RefinerScheduler:
    def __init__(
        self, stream: Stream, live: bool, threads: int, tuned: RefinementParameters
    ) -> None:
        self._stream, self._live, self._threads, self._tuned = stream, live, threads, tuned
        self._jobs: list[_Job] = []
        self._count = 0
        """Of frames."""
        self._asked: dict[TargetRefiner, int] = {}
        """At which count each was last asked."""
        self._throttle = Throttle()

    def __getstate__(self) -> dict[str, Any]:
        """A copy goes without the answer that a live tracker is waiting for."""
        return {**vars(self), "_jobs": []}

    def step(self, frame: Frame, targets: Sequence[Refined]) -> None:
        """After the targets have settled on a frame."""
        self._count += 1
        if self._jobs:
            self._deliver(targets)
        if refined := [each for each in targets if each.refined]:
            self._serve(frame, refined, targets)
        else:
            self._asked = {}

    def begin(self, frame: Frame, new: Refined, others: Sequence[Refined]) -> None:
        """So that on a recording, a new target has its mask on its very first frame."""
        self._serve(frame, [new], [new, *(each for each in others if each.id != new.id)])

    def _serve(self, frame: Frame, targets: Sequence[Refined], everyone: Sequence[Refined]) -> None:
        """Asks the refiners that are due. On a recording it waits; live, it asks one at a time."""
        asked = self._asked = {each: at for each, at in self._asked.items() if each.working}
        due = [
            (waited * (self._tuned.urgency if request.in_doubt else 1), target, request)
            for target in targets
            if (request := target.to_refine())
            and (waited := self._count - asked.get(request.refiner, -(10**9)))
            >= request.refiner.every
        ]
        if self._live:
            due = [] if self._jobs else sorted(due, key=lambda each: -each[0])[:1]
        for first in range(0, len(due), self._threads):
            for _, target, (refiner, expected, _) in due[first : first + self._threads]:
                asked[refiner], call = self._count, refiner.ask(frame, expected)
                due_at = self._count + self._tuned.delay
                self._jobs.append(_Job(target, refiner, call, frame, due_at))
            if not self._live:
                self._deliver(everyone)

    def wait(self) -> None:
        for job in self._jobs:
            job.call.ends()

    def clear(self) -> None:
        """Waits for the jobs in hand, and drops their answers."""
        while self._jobs:
            job = self._jobs.pop()
            with suppress(PluginError):
                job.refiner.answer(job.call)

    def _deliver(self, targets: Sequence[Refined]) -> None:
        for job in list(self._jobs):
            if job.call.over if self._live else job.due <= self._count:
                self._jobs.remove(job)
                frames = self._stream.onwards(job.frame)
                try:
                    seen = job.refiner.answer(job.call)
                    steady = all(e.bounds == job.frame.bounds and not e.jump for e in frames[1:])
                    if job.refiner.working and steady:
                        boxes = (each.held for each in targets if each is not job.target)
                        job.target.take_refined(seen, frames, list(filter(None, boxes)))
                except PluginError as error:
                    log_failure(error, f"target {job.target.id}", frames[-1], self._throttle)
