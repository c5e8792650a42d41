"""Brings detections to the targets: those that match correct one, and the rest start new ones."""

import dataclasses
import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker_core.association.matching import Pair, associate
from tracker_core.association.probation import Probation
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.stream import Stream
from tracker_core.plugin_host.contracts import Spawner
from tracker_core.plugin_host.recipe import Recipes
from tracker_core.targets.roster import Roster
from tracker_core.targets.spawned import SpawnedTarget
from tracker_core.targets.target import Target
from tracker_core.types.box import Box, overlaps, usable
from tracker_core.types.detection import Detection, sound_detections
from tracker_core.types.errors import InvalidInput, PluginError, one_line
from tracker_core.types.throttle import Throttle
from tracker_core.types.track import State

log = logging.getLogger(__name__)


class Batch(NamedTuple):
    """One run of a detector."""

    detections: list[Detection]
    frames: list[Frame]
    """The one that it ran on, and those since."""


class Spawning:
    """A tracker's dealings with detections, and its spawner."""

    def __init__(self, recipes: Recipes, roster: Roster, stream: Stream) -> None:
        self._recipes, self._roster, self._stream = recipes, roster, stream
        self._settings, self._tuned = recipes.usual.settings, recipes.parameters
        self.reset()

    def reset(self) -> None:
        self._probation = Probation(self._tuned.probation)
        part = self._recipes.spawner
        self._spawner: Spawner | None = part.make() if part else None
        self._throttle = Throttle()
        self._started, self._ran = 0, False

    @property
    def tentative(self) -> list[SpawnedTarget]:
        return self._probation.targets

    def collect(
        self, frame: Frame, detections: Sequence[Detection] | None, detected_at: float | None
    ) -> Batch | None:
        """The outside detections, if any came; or else the spawner's proposals."""
        proposals = self._propose(frame)
        frames = [frame]
        if detections is not None and detected_at is not None:
            try:
                frames = self._stream.since(detected_at)
            except InvalidInput as error:
                self._warn("late", frame.time, f"ignoring late detections: {error}")
                return None
            if frames[0].bounds != frame.bounds:
                return None
        if detections is None and proposals is None:
            return None
        given = [*(detections or ()), *(proposals or () if len(frames) == 1 else ())]
        sound, faults = sound_detections(given, frame.bounds)
        if faults:
            self._warn("bad", frame.time, f"skipping a detection: {faults[0]}")
        sound.sort(key=lambda detection: -detection.score)
        if len(sound) > self._settings.max_targets:
            self._warn_of_crowd()
        return Batch(sound[: self._settings.max_targets], frames)

    def match(self, batch: Batch | None, targets: Sequence[Target]) -> list[Detection]:
        """Hands each target its detection, and returns the confident ones that none took."""
        if batch is None:
            return []
        pairs = associate(
            batch.frames[0],
            batch.detections,
            targets,
            self._settings.spawn_score,
            self._tuned.matching,
        )
        for pair in pairs:
            detection = pair.detection
            if len(batch.frames) > 1:
                detection = dataclasses.replace(detection, box=self._carried(pair, batch.frames))
            pair.target.take(detection, pair.returns)
        matched, taken = {id(pair.target) for pair in pairs}, {id(pair.detection) for pair in pairs}
        for target in targets:
            if id(target) not in matched:
                target.go_undetected()
        left = [each for each in batch.detections if id(each) not in taken]
        return [each for each in left if each.score >= self._settings.spawn_score]

    def spawn(self, batch: Batch | None, unclaimed: Sequence[Detection]) -> None:
        """Confirms the tentative targets that the detector has not denied, and starts new ones."""
        for passed in self._probation.review(detector_ran=batch is not None):
            self._confirm(passed)
        ran_before, self._ran = self._ran, batch is not None
        if batch is None:
            return
        self._probation.hear(
            d.score for d in batch.detections if d.score >= self._settings.spawn_score
        )
        # Waiting a frame for a second opinion is of use only if the detector runs on each.
        urgent = not ran_before or len(batch.frames) > 1
        for detection in self._without_duplicates(unclaimed, batch.frames[0]):
            if not self._make_room():
                self._warn_of_crowd()
                break
            target = self._start(detection, batch.frames)
            if target and urgent and self._probation.is_sure(detection.score):
                self._confirm(target)
            elif target:
                self._probation.admit(target)

    def give_way_to(self, added: Target) -> None:
        """Removes a spawned target whose object the user has now pointed at."""
        for target in self._roster.targets:
            on_it = target.estimate.box.iou(added.estimate.box) > self._tuned.spawning.duplicate
            if target.spawned and target.state is State.TRACKING and on_it:
                self._roster.remove(target.id)

    def _propose(self, frame: Frame) -> list[Detection] | None:
        by_preset = self._recipes.choice.spawner is None
        if not self._spawner or (by_preset and not all(t.spawned for t in self._roster.targets)):
            return None
        try:
            return list(self._spawner.propose(frame))
        except Exception as error:  # noqa: BLE001  (anyone's code)
            fault = f"{self._recipes.spawner} failed in propose(): {one_line(error)}"
            self._warn("spawner", frame.time, fault)
            return None

    def _carried(self, pair: Pair, frames: Sequence[Frame]) -> Box:
        """Where a late detection is by now: by following its pixels, and by its target's path.

        Either may have slipped on to a neighbour. Where they differ, the target's looks decide.
        """
        target, box, now = pair.target, pair.detection.box, frames[-1]
        scout = self._start(Detection(box), frames)
        followed = usable(scout.estimate.box if scout else box, now.bounds)
        start, end = target.place_in(frames[0]), target.place_in(now)
        if pair.returns or start.state is not State.TRACKING:
            return followed
        x, y = np.add(box.center, end.box.center) - start.box.center
        size = np.multiply(box[2:], end.box[2:]) / start.box[2:]
        along = usable(Box.around(float(x), float(y), *size.tolist()), now.bounds)
        if along.iou(followed) > self._tuned.spawning.agreed:
            return Box(*np.mean([along, followed], axis=0).tolist())
        return max(followed, along, key=lambda box: target.likeness(now, box))

    def _start(self, detection: Detection, frames: Sequence[Frame]) -> SpawnedTarget | None:
        self._started += 1
        try:
            target = SpawnedTarget.of(self._started, detection, self._recipes.spawned, frames[0])
        except PluginError as error:
            self._warn("start", frames[-1].time, f"cannot start a target: {error}")
            return None
        for frame in frames[1:]:
            target.observe(frame)
            target.settle(frame)
        return target

    def _confirm(self, target: SpawnedTarget) -> None:
        target.confirm(self._roster.next_id)
        self._roster.enrol(target)

    def _without_duplicates(self, detections: Sequence[Detection], frame: Frame) -> list[Detection]:
        places = (
            [(target, target.place_in(frame)) for target in self._roster.targets]
            if detections
            else []
        )
        seen = [(target, place.box) for target, place in places if place.state is State.TRACKING]
        if not seen:
            return list(detections)
        on = (
            overlaps(np.array([d.box for d in detections]), np.array([box for _, box in seen]))
            > self._tuned.spawning.duplicate
        )
        return [
            detection
            for detection, row in zip(detections, on, strict=True)
            if not any(seen[i][0].answers_to(detection.label) for i in np.flatnonzero(row))
        ]

    def _make_room(self) -> bool:
        """At the limit, the spawned target that has been lost longest gives up its place."""
        if len(self._roster) + len(self.tentative) < self._settings.max_targets:
            return True
        lost = [t for t in self._roster.targets if t.spawned and t.state is State.LOST]
        if lost:
            self._roster.remove(min(lost, key=lambda target: target.seen_at or 0.0).id)
        return bool(lost)

    def _warn_of_crowd(self) -> None:
        limit = self._settings.max_targets
        message = f"more than tracker.max_targets ({limit}) at once: dropping the lowest scores"
        self._warn("crowd", 0.0, message)

    def _warn(self, fault: str, time: float, message: str) -> None:
        if self._throttle.allows(fault, time):
            log.warning("%s", message)
