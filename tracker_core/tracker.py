"""The tracker: frames in, tracks out."""

import threading
from collections.abc import Iterable, Mapping

from tracker_core.box import checked_box
from tracker_core.errors import InvalidInput
from tracker_core.options import flattened
from tracker_core.pixels import Image
from tracker_core.recipe import Choice, PluginChoice, Recipe, resolve
from tracker_core.registry import installed
from tracker_core.stream import Stream
from tracker_core.target import Target
from tracker_core.track import Track, checked_label
from tracker_core.workers import Workers


class Tracker:
    """Follows targets through one stream of images. Calls from several threads take turns."""

    def __init__(
        self,
        preset: str | None = None,
        *,
        detector: PluginChoice = None,
        motion: PluginChoice = None,
        options: Mapping[str, object] | None = None,
        threads: int | None = None,
    ) -> None:
        """Plugins go by name or class, over the preset's; options by names like `dcf.window`."""
        self._catalog = installed()
        self._choice = Choice(preset, detector, motion, flattened(options))
        self._recipe = resolve(self._choice, self._catalog)
        self._workers = Workers(threads)
        self._lock = threading.RLock()
        self.reset()

    def update(self, image: Image, time: float | None = None) -> list[Track]:
        """Takes the next image, with its time in seconds, and returns every target's track."""
        with self._lock:
            frame = self._stream.push(image, time)
            targets = list(self._targets.values())
            self._workers.each(targets, lambda target: target.observe(frame))
            self._workers.each(targets, lambda target: target.settle(frame))
            return self.tracks

    @property
    def tracks(self) -> list[Track]:
        """Every target as it is now, oldest first."""
        with self._lock:
            return [target.track() for target in self._targets.values()]

    def add(
        self,
        box: Iterable[float],
        *,
        label: str | None = None,
        time: float | None = None,
        preset: str | None = None,
        detector: PluginChoice = None,
        motion: PluginChoice = None,
        options: Mapping[str, object] | None = None,
    ) -> Track:
        """Starts a target on the last frame; or on the recent one at `time`, and catches up."""
        with self._lock:
            recipe = self._recipe_for(Choice(preset, detector, motion, flattened(options)))
            first, *later = self._stream.since(time)
            box = checked_box(box, first.bounds)
            target = Target(self._next_id, checked_label(label), recipe, first, box)
            for frame in later:
                target.observe(frame)
                target.settle(frame)
            self._targets[target.id] = target
            self._next_id += 1
            return target.track()

    def remove(self, id: int) -> None:
        """Forgets one target. Its id is not used again."""
        with self._lock:
            if self._targets.pop(id, None) is None:
                raise InvalidInput(f"there is no target {id!r}")

    def reset(self) -> None:
        """Forgets every target and frame. Ids start again from 1."""
        with self._lock:
            self._stream = Stream(self._recipe.settings.history)
            self._targets: dict[int, Target] = {}
            self._next_id = 1

    def _recipe_for(self, choice: Choice) -> Recipe:
        return resolve(self._choice.overridden_by(choice), self._catalog)
