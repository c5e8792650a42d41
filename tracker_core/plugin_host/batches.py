"""Calls the plugins of many targets: in batches where they have batch methods, and else one by one.

A batch that fails is repeated as single calls, so one target's fault stays its own.
"""

import logging
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.plugin_host.answers import checked_estimates, checked_observation
from tracker_core.plugin_host.containment import blame
from tracker_core.plugin_host.contracts import Estimate, Estimates, Observation
from tracker_core.plugin_host.part import Part
from tracker_core.plugin_host.target_plugins import Lesson, TargetPlugins
from tracker_core.plugin_host.workers import Workers
from tracker_core.types.box import stacked
from tracker_core.types.errors import PluginError
from tracker_core.types.throttle import Throttle

log = logging.getLogger(__name__)

CHEAP_SHARE = 16  # targets of a cheap detector that are worth a thread

Call = tuple[TargetPlugins, Frame, Any]
"""One target's plugins, and the arguments of their single method."""


class Method(NamedTuple):
    name: str
    single: Callable[[TargetPlugins, Frame, Any], Any]
    batch: Callable[[Any, Sequence[TargetPlugins], Frame, Sequence[Any]], Sequence[Any] | None]
    of_detector: bool


class Batches:
    def __init__(self, workers: Workers, strict: bool = False) -> None:
        """If it is `strict`, a batch's failure is raised, as the conformance checks want."""
        self._workers, self._strict, self._throttle = workers, strict, Throttle()

    def call(self, method: Method, calls: Sequence[Call]) -> list[Any]:
        """The checked answer to each call, or the `PluginError` that it ended in."""
        groups: dict[Hashable, list[int]] = {}
        for index, (plugins, frame, argument) in enumerate(calls):
            part = plugins.looker if method.of_detector else plugins.mover
            alone = method is LOOK and plugins.follows
            key = part.key, frame, alone, argument if method is PREDICT else None
            if key in groups:
                groups[key].append(index)
            else:
                groups[key] = [index]
        answers: dict[int, Any] = {}
        for indices in groups.values():
            answers.update(self._in_batches(method, calls, indices))
        rest = [index for index in range(len(calls)) if index not in answers]
        slow = [index for index in rest if not calls[index][0].cheap]
        threaded = self._workers.each(slow, lambda index: _single(method, calls[index]))
        answers.update(zip(slow, threaded, strict=True))
        return [
            answers[n] if n in answers else _single(method, calls[n]) for n in range(len(calls))
        ]

    def _in_batches(
        self, method: Method, calls: Sequence[Call], group: Sequence[int]
    ) -> dict[int, Any]:
        """The answers that the batch method gives for this group, by the call's index."""
        first, frame, _ = calls[group[0]]
        part = first.looker if method.of_detector else first.mover
        if method.name not in part.batch_methods or (method is LOOK and first.follows):
            return {}

        def call(share: slice) -> dict[int, Any]:
            plugins, _, arguments = zip(*[calls[index] for index in group[share]], strict=True)
            try:
                given = method.batch(part.batch_methods[method.name], plugins, frame, arguments)
                pairs = () if given is None else zip(group[share], given, strict=True)
                return {
                    index: blame(part, method.name, each) if isinstance(each, Exception) else each
                    for index, each in pairs
                }
            except Exception as error:  # noqa: BLE001  (anyone's code)
                self._warn(part, method, frame, error)
                return {}

        least = len(group) if not method.of_detector else CHEAP_SHARE if part.cheap else 1
        shares = self._workers.each(self._workers.parts(len(group), least), call)
        return {index: answer for share in shares for index, answer in share.items()}

    def _warn(self, part: Part, method: Method, frame: Frame, error: Exception) -> None:
        name = f"{method.name}_many"
        if self._strict:
            raise blame(part, name, error)
        if self._throttle.allows(f"{part} {name}", frame.time):
            log.warning("%s; calling each target alone", blame(part, name, error))


def _single(method: Method, call: Call) -> Any:
    try:
        return method.single(*call)
    except PluginError as error:
        return error


def _predict(
    many: Any, plugins: Sequence[TargetPlugins], frame: Frame, steps: Sequence[float]
) -> Sequence[Any] | None:
    answer = many([each.motion for each in plugins], frame, steps[0])
    return None if answer is None else checked_estimates(answer, len(plugins), frame)


def _correct(
    many: Any, plugins: Sequence[TargetPlugins], frame: Frame, seen: Sequence[Observation]
) -> Sequence[Any] | None:
    boxes, confidences = stacked([each.box for each in seen]), [each.confidence for each in seen]
    answer = many([each.motion for each in plugins], frame, boxes, np.array(confidences, float))
    return None if answer is None else checked_estimates(answer, len(plugins), frame)


def _look(
    many: Any, plugins: Sequence[TargetPlugins], frame: Frame, predictions: Sequence[Estimate]
) -> Sequence[Any] | None:
    def checked(seen: Observation | None) -> Observation | Exception | None:
        try:
            return checked_observation(seen, frame)
        except Exception as error:  # noqa: BLE001  (it may hold anything)
            return error

    answer = many([each.detector for each in plugins], frame, _estimates(predictions))
    return None if answer is None else [*map(checked, answer)]


def _learn(
    many: Any, plugins: Sequence[TargetPlugins], frame: Frame, lessons: Sequence[Lesson]
) -> Sequence[None]:
    seen, estimates = zip(*lessons, strict=True)
    many([each.detector for each in plugins], frame, seen, _estimates(estimates))
    return [None] * len(plugins)


def _estimates(rows: Sequence[Estimate]) -> Estimates:
    covariances = np.array([each.covariance for each in rows], float)
    velocities = np.array([each.velocity for each in rows], float)
    return Estimates(stacked([each.box for each in rows]), covariances, velocities)


PREDICT = Method("predict", TargetPlugins.predict, _predict, of_detector=False)
CORRECT = Method("correct", TargetPlugins.correct, _correct, of_detector=False)
LOOK = Method("look", TargetPlugins.follow, _look, of_detector=True)
LEARN = Method("learn", TargetPlugins.learn, _learn, of_detector=True)
