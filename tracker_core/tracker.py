"""The tracker: frames in, tracks out."""

from __future__ import annotations

import copy
import os
import pickle
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from numpy.typing import NDArray

from tracker_core import archive
from tracker_core.association.assignment import load_solver
from tracker_core.association.conflicts import resolve_conflicts
from tracker_core.association.intake import Batch, Intake
from tracker_core.association.spawning import Spawning
from tracker_core.copying import naming_the_cause
from tracker_core.imaging.camera_motion import STILL, Affine
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.photos import view_of_photo
from tracker_core.imaging.pixels import HandedOver, Image, NoImage
from tracker_core.imaging.stream import Stream, checked_time
from tracker_core.parameters import Parameters
from tracker_core.plugin_host.options import flattened
from tracker_core.plugin_host.recipe import Choice, PluginChoice, Recipes
from tracker_core.plugin_host.workers import Workers
from tracker_core.recognition.scheduler import NetworkScheduler
from tracker_core.refinement.pointing import Points, outlined
from tracker_core.refinement.scheduler import RefinerScheduler
from tracker_core.scheduling.budget import share_search
from tracker_core.scheduling.lane import Clock
from tracker_core.targets import corrections, saving
from tracker_core.targets.added import AddedTarget
from tracker_core.targets.roster import Roster
from tracker_core.targets.steps import Steps
from tracker_core.targets.target import Target
from tracker_core.types.box import checked_box
from tracker_core.types.detection import Detection, checked_detections
from tracker_core.types.errors import InvalidInput, TrackerError
from tracker_core.types.events import Watcher
from tracker_core.types.mask import Mask
from tracker_core.types.polygon import Outline, checked_polygon
from tracker_core.types.track import Track, checked_label


class Tracker:
    """Follows targets through one stream of images. Calls from several threads take turns."""

    _parameters = Parameters()

    def __init__(
        self,
        preset: str | None = None,
        *,
        detector: PluginChoice = None,
        motion: PluginChoice = None,
        spawner: PluginChoice = None,
        embedder: PluginChoice = None,
        refiner: PluginChoice = None,
        options: Mapping[str, object] | None = None,
        threads: int | None = None,
        live: bool = False,
    ) -> None:
        """Plugins go by name or class, over the preset's; options by names like `dcf.window`.

        With `live`, no frame waits for a slow plugin, and so runs no longer repeat exactly.
        """
        self._recipes = Recipes(
            Choice(preset, detector, motion, embedder, spawner, flattened(options), refiner),
            self._parameters,
        )
        self._settings = self._recipes.usual.settings
        self._workers = Workers(threads)
        self._steps = Steps(self._workers)
        self._lock, self._saving = threading.RLock(), threading.Lock()
        self._stream = Stream(self._settings.history, self._parameters.camera_motion)
        self._roster = Roster(self._recipes.catalog.watchers, self._stream)
        clock = Clock(bool(live), self._settings.lane_delay, self._workers.threaded)
        self._intake = Intake(self._recipes, self._stream, clock)
        self._spawning = Spawning(
            self._recipes, self._roster, self._intake, self._stream, self._workers
        )
        self._networks = NetworkScheduler(self._stream, clock, self._parameters)
        self._refiners = RefinerScheduler(
            self._stream, clock.live, self._workers.threads, self._parameters.refinement
        )
        self._closed = False
        if live:
            load_solver()
        self._recipes.usual.load_models()

    def update(
        self,
        image: Image | NoImage | HandedOver,
        time: float | None = None,
        detections: Iterable[Detection] | NDArray[Any] | None = None,
        detected_at: float | None = None,
    ) -> list[Track]:
        """Takes the next image, with its time in seconds, and returns every target's track.

        `detections` is `None` when no detector ran, and empty when it ran and saw nothing.
        `detected_at` is the time of the earlier frame that late detections were computed on.
        """
        with self._lock:
            self._check_open()
            detections = checked_detections(detections)
            detected_at = None if detected_at is None else checked_time(detected_at)
            frame, targets = self._stream.push(image, time), self._roster.targets
            batches = self._intake.collect(frame, detections, detected_at, targets)
            batches = self._spawning.arrivals.ready(frame, batches)
            unclaimed = self._step(frame, targets + self._spawning.tentative, batches)
            self._refiners.step(frame, targets)
            with self._roster.changing():
                self._spawning.spawn(frame, batches, unclaimed)
                expired = self._roster.review(frame)
            if expired:
                self._roster.retire(expired)
            targets = self._roster.targets
            self._networks.ask(frame, targets)
            return [target.track() for target in targets]

    def _step(
        self,
        frame: Frame,
        targets: Sequence[Target],
        batches: Sequence[Batch],
        answers: bool = True,
    ) -> list[Batch]:
        """Moves the targets on to this frame, and returns the detections that none of them took."""
        self._steps.observe(frame, targets, bool(batches) and not batches[-1].late)
        if answers:
            self._networks.deliver(frame, targets)
        self._steps.verify(frame, targets, self._spawning.association.requests(batches))
        unclaimed = self._spawning.association.match(frame, batches, targets)
        self._search(frame, targets)
        resolve_conflicts(frame, targets, self._parameters)
        self._steps.settle(frame, targets)
        return unclaimed

    def _search(self, frame: Frame, targets: Sequence[Target]) -> None:
        if missing := [each for each in targets if type(each) is AddedTarget and each.needs_search]:
            tiles = share_search(missing, self._settings.search_budget, self._parameters.budget)
            self._workers.each(list(tiles), lambda target: target.search(frame, tiles[target]))

    @property
    def tracks(self) -> list[Track]:
        """Every target as it is now, oldest first."""
        with self._lock:
            return [target.track() for target in self._roster.targets]

    @property
    def image(self) -> Image | None:
        """The last image as the tracker sees it: read-only 8-bit BGR."""
        with self._lock:
            latest = self._stream.latest
            return None if latest is None or latest.blank else latest.image

    @property
    def camera_motion(self) -> Affine:
        """The 2x3 similarity that carries still scenery from the frame before into the last one."""
        with self._lock:
            return (latest.camera_motion if (latest := self._stream.latest) else STILL).copy()

    def ignore(self, polygons: Iterable[Iterable[Iterable[float]]]) -> None:
        """No detection whose centre is in one of these starts a target. They replace any others."""
        outlines = [Outline(checked_polygon(each, "a region to ignore")) for each in polygons]
        with self._while_open():
            self._intake.ignored = outlines

    def views(self, id: int) -> list[Image]:
        """The pictures that a target is remembered by, oldest first: read-only BGR."""
        with self._lock:
            return [view.image for view in self._roster[id].gallery.views]

    def add(
        self,
        box: Iterable[float] | Mask,
        *,
        label: str | None = None,
        time: float | None = None,
        preset: str | None = None,
        detector: PluginChoice = None,
        motion: PluginChoice = None,
        options: Mapping[str, object] | None = None,
        snap: bool = False,
    ) -> Track:
        """Starts a target on the last frame; or on the recent one at `time`, and catches up.

        With `snap`, a refiner first fits the box to the object in it.
        """
        with self._while_open(), self._roster.changing():
            self._roster.check_room()
            recipe = self._recipes.recipe(
                Choice(preset, detector, motion, options=flattened(options))
            )
            frames, label = self._stream.images_since(time), checked_label(label)
            if snap and not isinstance(box, Mask):
                box = outlined(recipe, frames[0], (), (), box)
            checked = checked_box(box.box if isinstance(box, Mask) else box, frames[0].bounds)
            target = AddedTarget.at(self._roster.next_id, label, recipe, frames[0], checked)
            return self._place(target, box, frames, self._roster.enrol)

    def add_point(
        self,
        point: Iterable[float],
        *,
        label: str | None = None,
        time: float | None = None,
        preset: str | None = None,
        options: Mapping[str, object] | None = None,
    ) -> Track:
        """Starts a target on the object at `(x, y)`. It needs a refiner, as `precise` has."""
        with self._while_open():
            mask = self.outline([point], time=time, preset=preset, options=options)
            return self.add(mask, label=label, time=time, preset=preset, options=options)

    def outline(
        self,
        inside: Points = (),
        outside: Points = (),
        *,
        box: Iterable[float] | None = None,
        time: float | None = None,
        preset: str | None = None,
        options: Mapping[str, object] | None = None,
    ) -> Mask:
        """The mask of the object that has the points `inside`, and not those `outside`.

        It is on the last frame or on the recent one at `time`, and in `box` if that is given.
        `add` and `correct` take it in place of a box.
        """
        with self._while_open():
            recipe = self._recipes.recipe(Choice(preset, options=flattened(options)))
            return outlined(recipe, self._stream.images_since(time)[0], inside, outside, box)

    def _place(
        self,
        target: AddedTarget,
        given: object,
        frames: Sequence[Frame],
        enter: Callable[[Target], Track],
    ) -> Track:
        if isinstance(given, Mask):
            target.outline(frames[0], given)
        for frame in frames[1:]:
            self._step(frame, [target], (), answers=False)
        self._refiners.begin(frames[-1], target, self._roster.targets)
        track = enter(target)
        self._spawning.give_way_to(target)
        return track

    def add_template(
        self,
        image: Image,
        *,
        label: str | None = None,
        preset: str | None = None,
        detector: PluginChoice = None,
        motion: PluginChoice = None,
        options: Mapping[str, object] | None = None,
    ) -> Track:
        """Starts a target from a photo, whose alpha is the mask. It is lost until found."""
        with self._while_open(), self._roster.changing():
            self._roster.check_room()
            recipe = self._recipes.recipe(
                Choice(preset, detector, motion, options=flattened(options))
            )
            views = [view_of_photo(image)]
            target = AddedTarget(self._roster.next_id, checked_label(label), recipe, views)
            target.recall()
            return self._roster.enrol(target)

    def keep(self, id: int) -> Track:
        """Makes a detected target one of your own: it is remembered, and searched for when lost."""
        with self._while_open(), self._roster.changing():
            target, frame = self._roster[id], self._stream.latest
            if not target.spawned:
                return target.track()
            if frame is None or frame.blank or not target.track().visible:
                raise InvalidInput(f"target {id} can be kept only while it is visible in an image")
            return self.correct(id, target.estimate.box)

    def correct(self, id: int, box: Iterable[float] | Mask, time: float | None = None) -> Track:
        """The target is in this box or mask, on the last frame or on the recent one at `time`.

        It forgets what it learned of the wrong place, and will not take that for itself again.
        """
        with self._while_open(), self._roster.changing():
            target, frames = self._roster[id], self._stream.images_since(time)
            if target.spawned:
                self._roster.check_room()
            checked = checked_box(box.box if isinstance(box, Mask) else box, frames[0].bounds)
            successor = corrections.corrected(target, self._recipes.usual, frames[0], checked)
            return self._place(successor, box, frames, self._roster.replace)

    def reject(self, id: int) -> Track:
        """What the target's box is on is something else. It is lost, and searched for."""
        with self._while_open(), self._roster.changing():
            target = self._roster[id]
            if target.spawned:
                self._roster.check_room()
            frame = self._stream.latest and self._stream.images_since(None)[0]
            return self._roster.replace(corrections.rejected(target, self._recipes.usual, frame))

    def relabel(self, id: int, label: str | None) -> Track:
        """Gives a target another label, or none."""
        with self._while_open():
            self._roster[id].relabel(checked_label(label))
            return self._roster[id].track()

    def remove(self, id: int) -> None:
        """Forgets one target. Its id is not used again."""
        with self._while_open(), self._roster.changing():
            self._roster.remove(id)

    def reset(self) -> None:
        """Forgets every target and frame. Ids start again from 1."""
        with self._while_open(), self._roster.changing():
            self._roster.clear()
            self._stream.clear()
            self._spawning.close()
            self._spawning = Spawning(
                self._recipes, self._roster, self._intake, self._stream, self._workers
            )
            self._networks.lane.clear()
            self._refiners.clear()
            self._intake.reset()

    def close(self) -> None:
        """Ends its threads and closes its plugins. It can still be read and saved."""
        with self._lock:
            self._closed = True
            self._intake.close()
            self._networks.lane.close()
            self._refiners.clear()
            self._workers.close()
            self._recipes.instances.close()

    def __enter__(self) -> Tracker:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __deepcopy__(self, memo: dict[int, Any]) -> Tracker:
        with self._at_rest(copy.deepcopy) as state:
            twin = memo[id(self)] = object.__new__(type(self))
            twin._resume(copy.deepcopy(state, memo))
            return twin

    def __getstate__(self) -> bytes:
        # Pickled here, so that no other thread can change it half-way.
        with self._at_rest(pickle.dumps) as state:
            return pickle.dumps(state)

    def __setstate__(self, state: bytes) -> None:
        self._resume(pickle.loads(state))

    @contextmanager
    def _at_rest(self, copier: Callable[[object], object]) -> Iterator[dict[str, Any]]:
        """Everything but its locks, once the background lanes have finished."""
        with self._while_open():
            self._intake.wait()
            self._networks.lane.wait()
            self._refiners.wait()
            # The frames go first, oldest first, or their chain would overflow the stack.
            state = {"_stream": self._stream, **vars(self)}
            del state["_lock"], state["_saving"]
            with naming_the_cause(state, self._recipes.instances.names, copier):
                yield state

    def _resume(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock(), _saving=threading.Lock())
        self._roster.watchers = list(self._recipes.catalog.watchers)

    @contextmanager
    def _while_open(self) -> Iterator[None]:
        with self._lock:
            self._check_open()
            yield

    def _check_open(self) -> None:
        if self._closed:
            raise TrackerError("the tracker is closed")

    @contextmanager
    def _editing(self) -> Iterator[tuple[Roster, Recipes]]:
        """For the parts of the engine that change targets between frames."""
        with self._while_open(), self._roster.changing():
            yield self._roster, self._recipes

    def watch(self, watcher: Watcher) -> None:
        """Calls `watcher(event)` whenever a target is started, lost, found, merged or removed."""
        with self._lock:
            self._roster.watchers.append(watcher)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes every target's appearance memory. If that fails, the old file stays whole."""
        with self._lock:
            memory = saving.memory_of(self._roster, self._recipes)
            self._saving.acquire()  # in turn, or an older memory could land on a newer one
        try:
            archive.write(path, memory)
        finally:
            self._saving.release()

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        preset: str | None = None,
        *,
        detector: PluginChoice = None,
        motion: PluginChoice = None,
        spawner: PluginChoice = None,
        embedder: PluginChoice = None,
        refiner: PluginChoice = None,
        options: Mapping[str, object] | None = None,
        threads: int | None = None,
        inherit: bool = True,
        live: bool = False,
    ) -> Tracker:
        """A tracker with the saved targets, lost until seen.

        Arguments override the saved tracker's plugins and options; without `inherit`, those are
        left out altogether.
        """
        memory = archive.read(path)
        given = Choice(preset, detector, motion, embedder, spawner, flattened(options), refiner)
        saved = saving.loaded_choice(memory.choice, given) if inherit else Choice()
        tracker = cls(**vars(saved.overridden_by(given)), threads=threads, live=live)
        with tracker._roster.changing():
            saving.restore(memory, given, tracker._roster, tracker._recipes)
        return tracker
