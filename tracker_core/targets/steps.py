"""Takes targets through a frame's steps together, so that their plugins are called in batches."""

from collections.abc import Callable, Sequence
from typing import Any

from tracker_core.imaging.frame import Frame
from tracker_core.plugin_host.batches import CORRECT, LEARN, LOOK, PREDICT, Batches, Method
from tracker_core.plugin_host.shared_embedder import Request, embed_together
from tracker_core.plugin_host.workers import Workers
from tracker_core.targets.target import Target
from tracker_core.types.errors import PluginError


class Steps:
    """A plugin's failure ends the step for its own target, and is logged."""

    def __init__(self, workers: Workers) -> None:
        self._workers, self._batches = workers, Batches(workers)

    def observe(
        self, frame: Frame, targets: Sequence[Target], detections_due: bool = False
    ) -> None:
        """Predicts, and looks near the predictions. Detections may be due for this very frame."""
        moving, looking, lessons = [], [], []
        for target in targets:
            try:
                if (dt := target.turn_to(frame)) is not None:
                    moving.append((target, frame, dt))
            except PluginError as error:
                target.fail(frame, error)
        for target, prediction in self._call(PREDICT, frame, moving):
            target.estimate = prediction
        for target in targets:
            if target.failed_at is frame:
                continue
            if prediction := target.where_to_look(frame, detections_due):
                looking.append((target, frame, prediction))
            if target.lesson and (lesson := target.due_lesson()):
                lessons.append((target, *lesson))
        if lessons:
            self._call(LEARN, frame, lessons)
            looking = [each for each in looking if each[0].failed_at is not frame]
        for target, seen in self._call(LOOK, frame, looking):
            target.take_look(frame, seen)

    def verify(
        self, frame: Frame, targets: Sequence[Target], others: Sequence[Request] = ()
    ) -> None:
        """Compares the candidates that need it with what their targets remember.

        The `others` are embedded in the same batch.
        """
        doubted = [each for each in targets if each.candidate and each.candidate.to_verify]
        if others or doubted[1:]:
            requests = [request for target in doubted for request in target.requests(frame)]
            embed_together([*requests, *others], self._workers)
        for target in doubted:
            try:
                target.verify(frame)
            except PluginError as error:
                target.fail(frame, error)

    def settle(self, frame: Frame, targets: Sequence[Target]) -> None:
        """Corrects, moves the targets through their states, and has the sure ones learn."""
        held = [each for each in targets if each.candidate and each.candidate.holds]
        for target in held:
            target.failed_at = None  # a detection may stand in for a failed look
        corrections = self._ask(frame, held, Target.correction)
        for target, estimate in self._call(CORRECT, frame, corrections):
            target.estimate = estimate
        lessons = self._ask(frame, held, Target.accept)
        self._call(LEARN, frame, lessons)
        if surveys := self._ask(frame, held, Target.remember):
            self._workers.each(surveys, lambda each: self._ask(frame, each[:1], each[2]))
        for target in targets:
            target.finish(frame)

    @staticmethod
    def _ask(
        frame: Frame, targets: Sequence[Target], step: Callable[[Any, Frame], Any]
    ) -> list[tuple[Target, Frame, Any]]:
        """Takes a step with those that have not failed, and gathers the answers that they give."""
        answers = []
        for target in targets:
            try:
                if target.failed_at is not frame and (answer := step(target, frame)):
                    answers.append((target, frame, answer))
            except PluginError as error:
                target.fail(frame, error)
        return answers

    def _call(
        self, method: Method, now: Frame, calls: Sequence[tuple[Target, Frame, Any]]
    ) -> list[tuple[Target, Any]]:
        """The targets whose plugins answered, with their answers."""
        if not calls[1:]:
            return self._call_one(method, now, *calls[0]) if calls else []
        answers = self._batches.call(
            method, [(t.plugins, frame, given) for t, frame, given in calls]
        )
        sound = []
        for (target, _, _), answer in zip(calls, answers, strict=True):
            if type(answer) is PluginError:
                target.fail(now, answer)
            else:
                sound += [(target, answer)]
        return sound

    @staticmethod
    def _call_one(
        method: Method, now: Frame, target: Target, frame: Frame, given: Any
    ) -> list[tuple[Target, Any]]:
        try:
            return [(target, method.single(target.plugins, frame, given))]
        except PluginError as error:
            target.fail(now, error)
            return []
