"""Brings detections to the targets: those that match correct one, and the rest start new ones."""

import dataclasses
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from tracker_core.appearance.supplied import supplied_scale, unit_embedding
from tracker_core.association.intake import Batch, Entry, Intake
from tracker_core.association.late import CatchUp, carried
from tracker_core.association.matching import associate
from tracker_core.association.probation import Probation
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.stream import Stream
from tracker_core.plugin_host.recipe import Recipes
from tracker_core.plugin_host.shared_embedder import Request, embed_together
from tracker_core.targets.box_target import BoxTarget
from tracker_core.targets.roster import Roster
from tracker_core.targets.spawned import SpawnedTarget
from tracker_core.targets.steps import Steps
from tracker_core.targets.target import Target
from tracker_core.types.box import overlaps
from tracker_core.types.detection import Detection
from tracker_core.types.errors import PluginError
from tracker_core.types.track import State


class Spawning:
    def __init__(
        self, recipes: Recipes, roster: Roster, intake: Intake, stream: Stream, steps: Steps
    ) -> None:
        self._stream, self._steps = stream, steps
        self._catching_up: CatchUp | None = None
        self._recipes, self._roster, self._intake = recipes, roster, intake
        self._settings, self._tuned = recipes.usual.settings, recipes.parameters
        self._probation = Probation(self._tuned.probation)
        self._started, self._ran_at = 0, -math.inf

    @property
    def tentative(self) -> list[SpawnedTarget]:
        return self._probation.targets

    def close(self) -> None:
        """Closes the targets that have no id yet."""
        for each in filter(None, (*self.tentative, self._catching_up)):
            each.close()

    def up_to_date(self, frame: Frame, batches: Sequence[Batch]) -> list[Batch]:
        """The batches that are ready, the late ones with their followers.

        On live input, a spawner's late batch is followed over several frames, so that none is
        long. The caller's cannot wait, since its indices refer to this frame's list.
        """
        ready, limit = [], self._tuned.spawning.live_work
        for batch in batches:
            if not batch.late:
                ready.append(batch)
                continue
            ready += self._advance(math.inf)
            self._catching_up = CatchUp(batch, self._tuned.spawning)
            if not self._intake.live or any(each.number is not None for each in batch.entries):
                ready += self._advance(math.inf)
        if not self._catching_up and not ready:
            return ready
        ready += self._advance(limit)
        for stale in (batch for batch in ready if batch.frames[0].bounds != frame.bounds):
            _close(stale.entries)
        ready = [batch for batch in ready if batch.frames[0].bounds == frame.bounds]
        return sorted(ready, key=lambda batch: batch.frames[0].time)

    def _advance(self, work: float) -> list[Batch]:
        if self._catching_up is None:
            return []
        done = self._catching_up.advance(self._stream, self._start, self._steps, work)
        if done is None:
            return []
        self._catching_up = None
        return [done]

    def requests(self, batches: Sequence[Batch]) -> list[Request]:
        """The detections' boxes, most of which will be compared with a target or start one.

        In a crowd most will not, and it is worth the further calls to embed only those that are.
        """
        if not batches:
            return []
        wanted = [
            (batch.frames[0], detection.box)
            for batch in batches
            if len(batch.entries) <= self._tuned.matching.few and not batch.frames[0].blank
            for detection in batch.detections
            if unit_embedding(detection) is None and detection.score >= self._settings.spawn_score
        ]
        with suppress(PluginError):  # it is reported when a target fails to start
            return [(self._recipes.spawned.shared_embedder(), f, 0.0, b) for f, b in wanted]
        return []

    def match(
        self, frame: Frame, batches: Sequence[Batch], targets: Sequence[Target]
    ) -> list[Batch]:
        """Hands each target its detection, and returns the confident ones that none took."""
        if not batches:
            return []
        unclaimed = [self._match(batch, targets) for batch in batches]
        missed = [target for target in targets if target.detection is None]
        embed_together(each for target in missed for each in target.requests_if_undetected(frame))
        for target in missed:
            target.go_undetected()
        return unclaimed

    def spawn(self, frame: Frame, batches: Sequence[Batch], unclaimed: Sequence[Batch]) -> None:
        """Confirms the tentative targets that the detector has not denied, and starts new ones."""
        for passed in self._probation.review(bool(batches)) if self.tentative else ():
            self._confirm(passed)
        # A second detection is worth the wait only if the detector runs on each frame, and often.
        urgent = frame.time - self._ran_at > self._tuned.spawning.slow
        self._ran_at = frame.time if batches else -math.inf
        for batch, left in zip(batches, unclaimed, strict=True):
            scores = (each.score for each in batch.detections)
            self._probation.hear(each for each in scores if each >= self._settings.spawn_score)
            started = self._spawn(left, urgent or batch.late)
            _close(
                [each for each in batch.entries if each.follower and each.follower not in started]
            )

    def give_way_to(self, added: Target) -> None:
        """Removes a spawned target whose object the user has now pointed at."""
        for target in self._roster.targets:
            on_it = target.estimate.box.iou(added.estimate.box) > self._tuned.spawning.duplicate
            if target.spawned and target.state is State.TRACKING and on_it:
                self._roster.remove(target.id)

    def _match(self, batch: Batch, targets: Sequence[Target]) -> Batch:
        detections, confident = batch.detections, self._settings.spawn_score
        supplied_scale(self._recipes.spawned).hear(detections)
        pairs = associate(batch.frames[0], detections, targets, confident, self._tuned.matching)
        for pair in pairs:
            detection, index, follower = batch.entries[pair.column]
            if batch.late:
                followed = follower.estimate.box if follower else detection.box
                agreed = self._tuned.spawning.agreed
                box = carried(pair, detection.box, followed, batch.frames, agreed)
                detection = dataclasses.replace(detection, box=box)
            pair.target.note(detection, index)
            pair.target.take(detection, pair.returns)
        taken = {pair.column for pair in pairs}
        left = [entry for column, entry in enumerate(batch.entries) if column not in taken]
        return batch._replace(entries=[e for e in left if e.detection.score >= confident])

    def _spawn(self, batch: Batch, urgent: bool) -> list[SpawnedTarget]:
        started = []
        for detection, index, follower in self._without_duplicates(batch):
            if not self._make_room():
                self._intake.warn_of_crowd()
                break
            if target := follower if batch.late else self._start(detection, batch.frames[0]):
                started.append(target)
                target.note(detection, index)
                if urgent and self._probation.is_sure(detection.score):
                    self._confirm(target)
                else:
                    self._probation.admit(target)
        return started

    def _start(self, detection: Detection, frame: Frame) -> SpawnedTarget | None:
        self._started += 1
        kind = BoxTarget if frame.blank else SpawnedTarget
        try:
            return kind.of(self._started, detection, self._recipes.spawned, frame)
        except PluginError as error:
            self._intake.warn("start", frame.time, f"cannot start a target: {error}")
            return None

    def _confirm(self, target: SpawnedTarget) -> None:
        target.confirm(self._roster.next_id)
        self._roster.enrol(target)

    def _without_duplicates(self, batch: Batch) -> list[Entry]:
        targets = self._roster.targets if batch.entries else []
        places = [(target, target.place_in(batch.frames[0])) for target in targets]
        seen = [(target, place.box) for target, place in places if place.state is State.TRACKING]
        if not seen:
            return batch.entries
        boxes = np.array([detection.box for detection in batch.detections])
        on = overlaps(boxes, np.array([box for _, box in seen])) > self._tuned.spawning.duplicate
        return [
            entry
            for entry, row in zip(batch.entries, on, strict=True)
            if not any(seen[i][0].answers_to(entry.detection.label) for i in np.flatnonzero(row))
        ]

    def _make_room(self) -> bool:
        """At the limit, the spawned target that has been lost longest gives up its place."""
        if len(self._roster) + len(self.tentative) < self._settings.max_targets:
            return True
        lost = [t for t in self._roster.targets if t.spawned and t.state is State.LOST]
        if lost:
            self._roster.remove(min(lost, key=lambda target: target.seen_at or 0.0).id)
        return bool(lost)


def _close(entries: Sequence[Entry]) -> None:
    for entry in entries:
        if entry.follower:
            entry.follower.close()
