"""The checks that every kind of plugin has to pass, and the report of those that it fails."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tracker_core.plugin_host.batches import Batches, Call, Method
from tracker_core.plugin_host.options import flattened
from tracker_core.plugin_host.part import Part
from tracker_core.plugin_host.recipe import Choice, Recipes, name_of
from tracker_core.plugin_host.target_plugins import TargetPlugins
from tracker_core.plugin_host.workers import Workers
from tracker_core.testing import _clips
from tracker_core.testing._clips import Clip
from tracker_core.types.box import Box
from tracker_core.types.errors import TrackerError, one_line

MIN_OVERLAP = 0.5  # IoU: the field's usual line between a hit and a miss
MIN_HITS = 0.8  # share of the frames
ROUNDING = 1e-5  # threaded libraries may sum in another order each time

Answer = Sequence[float]  # what a plugin said about one frame, as plain numbers
Caller = Callable[[Method, Sequence[Call]], list[Any]]


class Failure(Exception):
    """What a plugin did wrong."""


class Check(NamedTuple):
    name: str
    run: Callable[[], None]
    advice: str


class Trial(ABC):
    """One plugin on trial. Each kind says how it is played, and what a good answer is."""

    kind: str
    aim: str
    """The advice for one that is not accurate."""

    def __init__(self, plugin: str | type, options: Mapping[str, object] | None) -> None:
        self.name = name_of(plugin) if isinstance(plugin, type) else plugin
        chosen: dict[str, Any] = {self.kind: plugin}
        self.choice = Choice(**chosen, options=flattened(options))

    @abstractmethod
    def play(self, clip: Clip) -> Iterator[Answer]:
        """Makes a new instance, and takes it through the clip a frame at a time."""

    def judge(self, clip: Clip) -> None:
        """Raises a `Failure` unless it is accurate. Here, each answer begins with a box."""
        require_hits([[Box(*each[:4])] if each else [] for each in self.play(clip)], clip.path[1:])

    def own_checks(self) -> list[Check]:
        return []

    def plugins(self) -> TargetPlugins:
        """The plugin behind the engine's own checks of its answers, and with no stand-in."""
        return TargetPlugins(1, dataclasses.replace(self.recipes.usual, stand_in=None))

    @cached_property
    def usual(self) -> list[Answer] | None:
        """Its answers on the plain walk; `None` if they vary, and so cannot be compared."""
        answers = list(self.play(_clips.walk()))
        return answers if same(answers, self.play(_clips.walk())) else None

    def hold(self) -> None:
        """Runs every check, so that one report has all that there is to mend."""
        with ExitStack() as self.closing:
            self._hold()

    def _hold(self) -> None:
        title = f"{self.kind} {self.name!r} does not conform"
        try:
            self.recipes = Recipes(self.choice)
        except TrackerError as error:
            raise AssertionError(f"{title}:\n- declaration: {error}") from error
        self.closing.callback(self.recipes.instances.close)
        lines, first_crash = [], None
        for check in (*self._common_checks(), *self.own_checks()):
            try:
                check.run()
            except Failure as failure:
                lines.append(f"- {check.name}: {failure}. {check.advice}")
            except Exception as error:  # noqa: BLE001  (anyone's code)
                cause = str(error) if isinstance(error, TrackerError) else one_line(error)
                first_crash = first_crash or error
                if check.name == "accuracy":  # the rest would only repeat the same fault
                    lines.append(f"- plain scene: {cause}. {_advice_on(cause)}")
                    break
                lines.append(f"- {check.name}: {cause}. {check.advice}")
        if lines:
            raise AssertionError("\n".join([f"{title}:", *lines])) from first_crash

    def _common_checks(self) -> list[Check]:
        return [
            Check("accuracy", lambda: self.judge(_clips.walk()), self.aim),
            Check(
                "frame edges",
                self._survives_the_edges,
                "A box may be partly or wholly outside the frame: use frame.crop(), which pads, "
                "rather than slices.",
            ),
            Check(
                "grey input",
                lambda: self.judge(_clips.walk(grey=True)),
                "A grey camera gives three equal channels: use brightness where frame.monochrome.",
            ),
            Check(
                "determinism",
                self._repeats_itself,
                "Draw random numbers only from start.rng or a generator with a fixed seed, take "
                "time from the frame, and keep nothing in the class or the module.",
            ),
            Check("frame unchanged", self._leaves_the_frame_alone, _COPY_FIRST),
            Check(
                "no shared state",
                self._ignores_other_instances,
                "Keep state in self, not in the class or the module; and put nothing that "
                "depends on the target under a frame.shared() key.",
            ),
        ]

    def batch_checks(self, part: Part, play: Callable[[Clip, Caller], list[Answer]]) -> list[Check]:
        """`play` takes two targets through a clip, and calls their plugins through its argument."""

        def alone(method: Method, calls: Sequence[Call]) -> list[Any]:
            return [method.single(*call) for call in calls]

        def agree() -> None:
            together = Batches(Workers(1), strict=True).call
            if not same(play(_clips.walk(), alone), play(_clips.walk(), together)):
                raise Failure("they answer otherwise than single calls do")

        advice = "Each row must be what the single method gives for that target."
        return [Check("batch methods", agree, advice)] if part.batch_methods else []

    def _survives_the_edges(self) -> None:
        for clip in _clips.over_the_edges():
            list(self.play(clip))

    def _repeats_itself(self) -> None:
        if self.usual is None:
            raise Failure("two runs on the same frames gave different answers")

    def _leaves_the_frame_alone(self) -> None:
        # Writable, since some versions of OpenCV draw on read-only arrays and others refuse.
        used, fresh = _clips.walk(writable=True), _clips.walk()
        list(self.play(used))
        for frame, original in zip(used.frames, fresh.frames, strict=True):
            if not np.array_equal(frame.image, original.image):
                raise Failure("it changed frame.image")
            if not np.array_equal(frame.grey, original.grey):
                raise Failure("it changed frame.grey")

    def _ignores_other_instances(self) -> None:
        if self.usual is None:
            return
        clip = _clips.walk()
        # One neighbour goes before it on the same frames; one after it, in another tracker.
        runs = self.play(clip.swapped()), self.play(clip), self.play(_clips.walk(seed=1).swapped())
        if not same(self.usual, [answer for _, answer, _ in zip(*runs, strict=True)]):
            raise Failure("its answers changed when other instances ran beside it")


_COPY_FIRST = "All targets share the frame: copy its pixels before you change or draw on them."


def _advice_on(cause: str) -> str:
    """For a plugin that cannot get through the plainest scene."""
    if "read-only" in cause or "readonly" in cause:
        return _COPY_FIRST
    return "Mend that first: the other checks cannot run until it gets through a plain scene."


def same(some: Iterable[Answer], others: Iterable[Answer]) -> bool:
    """Whether two runs agree. The first ends before the second begins."""
    return all(
        len(one) == len(other) and np.allclose(one, other, rtol=0, atol=ROUNDING)
        for one, other in zip(list(some), others, strict=True)
    )


def require_hits(offered: Sequence[Sequence[Box]], truth: Sequence[Box]) -> None:
    """In most frames, one of the boxes that were offered must be on the thing."""
    hits = sum(
        any(box.iou(true) >= MIN_OVERLAP for box in boxes)
        for boxes, true in zip(offered, truth, strict=True)
    )
    if hits < MIN_HITS * len(truth):
        raise Failure(
            f"it was on the thing (IoU {MIN_OVERLAP} or more) in {hits} of {len(truth)} frames, "
            f"and {MIN_HITS:.0%} are needed"
        )
