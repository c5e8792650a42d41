"""Gathers the targets' questions for the networks, and hands the answers back when they are due."""

import logging
from collections.abc import Sequence
from typing import Protocol

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.stream import Stream
from tracker_core.parameters import Parameters
from tracker_core.recognition.job import Answer, Question, answer
from tracker_core.scheduling.lane import Clock, Lane
from tracker_core.types.errors import PluginError
from tracker_core.types.throttle import Throttle

log = logging.getLogger(__name__)


class Asker(Protocol):
    networked: bool

    def question(self, frame: Frame) -> Question | None:
        """What a network is to look at in this frame, if anything."""

    def take_answer(self, answer: Answer, frames: Sequence[Frame]) -> None:
        """The answer is about the first of these frames, and the last is the current one."""


class NetworkScheduler:
    def __init__(self, stream: Stream, clock: Clock, tuned: Parameters) -> None:
        self._stream, self._tuned = stream, tuned
        self.lane: Lane[list[Answer]] = Lane(clock)
        self._asked: list[Asker] = []
        self._throttle = Throttle()

    def ask(self, frame: Frame, targets: Sequence[Asker]) -> None:
        """After a frame: puts the next questions, if the lane is free."""
        if not (targets := [each for each in targets if each.networked]) or not self.lane.idle:
            return
        asked = {each: question for each in targets if (question := each.question(frame))}
        self._asked, questions, tuned = list(asked), list(asked.values()), self._tuned
        if questions:
            self.lane.submit(frame, lambda own: answer(own, questions, tuned))

    def deliver(self, frame: Frame, targets: Sequence[Asker]) -> None:
        """During a frame: hands the answers that are due to the targets that are still there."""
        due = self.lane.collect()
        if due is None:
            return
        asked_in, job = due
        try:
            for target, own in zip(self._asked, job.result(), strict=True):
                if target in targets and asked_in.bounds == frame.bounds:
                    target.take_answer(own, self._stream.onwards(asked_in))
        except PluginError as error:
            if self._throttle.allows("network", frame.time):
                log.error("%s", error, exc_info=log.isEnabledFor(logging.DEBUG))
