"""Owns one target's refiner, and calls it. Whatever goes wrong comes out as a `PluginError`."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.imaging.views import View
from tracker_core.plugin_host.answers import checked_mask, checked_observation
from tracker_core.plugin_host.containment import blaming
from tracker_core.plugin_host.contracts import Estimate, Observation, Start, guess
from tracker_core.plugin_host.part import Part
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.refinement.calls import Call
from tracker_core.types.box import Box
from tracker_core.types.errors import PluginError
from tracker_core.types.mask import Mask

T = TypeVar("T")
Point = tuple[float, float]

EVERY = 5  # frames, for a refiner that does not say


class TargetRefiner:
    def __init__(
        self, part: Part, recipe: Recipe, id: int, frame: Frame, box: Box, mask: Image | None = None
    ) -> None:
        self._part, self._recipe = part, recipe
        start = Start(frame, box, np.random.default_rng([id, 2]), mask)
        self._instance = recipe.instances.start(part, start)
        self.every = getattr(self._instance, "every", EVERY)
        self._views: list[View] = []
        self._call: Call[Any] | None = None
        if not isinstance(self.every, int) or self.every < 1:
            self.close()
            raise PluginError(f"{part} must set every to a whole number from 1, not {self.every!r}")

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_call": None}

    @property
    def working(self) -> bool:
        """It has neither been closed nor hung."""
        return self._instance is not None

    def teach(self, views: Sequence[View]) -> None:
        """They reach it before its next frame, since it may be busy now."""
        if hasattr(self._instance, "learn"):
            self._views = [*self._views, *views][-self._recipe.parameters.gallery.capacity :]

    def ask(self, frame: Frame, estimate: Estimate) -> Call[Observation | None]:
        """Pass the call to `answer`, before the next."""
        refiner, own, views, self._views = self._instance, frame._apart(), self._views, []
        spread = self._recipe.parameters.target.given_spread

        def work() -> Observation | None:
            with blaming(self._part, "learn"):
                for view in views:
                    seen = Observation(view.box, 1.0)
                    refiner.learn(Frame(view.image), seen, guess(view.box, spread))
            with blaming(self._part, "refine"):
                return checked_observation(refiner.refine(own, estimate), own)

        return self._started(work)

    def outline(
        self, frame: Frame, inside: Sequence[Point], outside: Sequence[Point], box: Box | None
    ) -> Mask | None:
        refiner, own = self._instance, frame._apart()

        def work() -> Mask | None:
            with blaming(self._part, "outline"):
                return checked_mask(refiner.outline(own, inside, outside, box))

        return self.answer(self._started(work))

    def answer(self, call: Call[T]) -> T:
        if call.ends():
            return call.future.result()
        self._recipe.instances.abandon(self._instance)
        self._instance, seconds = None, self._recipe.settings.refiner_timeout
        raise PluginError(
            f"{self._part} hangs: it gave no answer in {seconds:g} s (tracker.refiner_timeout), "
            "and is not asked again"
        )

    def close(self) -> None:
        """Closes it now, or else as its call ends."""
        instance, release, self._instance = self._instance, self._recipe.instances.release, None
        if self._call:
            self._call.future.add_done_callback(lambda _: release(instance))
        else:
            release(instance)

    def _started(self, work: Callable[[], T]) -> Call[T]:
        call = self._call = Call(work, self._recipe.settings.refiner_timeout)
        return call
