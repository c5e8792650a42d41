"""Starts targets on the detections that none took, and gives each its old id or a new one."""

import math
from collections.abc import Sequence

from tracker_core.association.association import Association
from tracker_core.association.doubt import Swap, check_looks, check_parted
from tracker_core.association.intake import Batch, Entry, Intake
from tracker_core.association.late import Arrivals, close_followers
from tracker_core.association.overlap import overlapping
from tracker_core.association.pair_model import PairModel
from tracker_core.association.probation import Probation
from tracker_core.association.reidentification import Reidentification
from tracker_core.identity.identity import cut_side
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.stream import Stream
from tracker_core.plugin_host.recipe import Recipes
from tracker_core.plugin_host.workers import Workers
from tracker_core.targets.box_target import BoxTarget
from tracker_core.targets.roster import Roster
from tracker_core.targets.spawned import SpawnedTarget, describer_of
from tracker_core.targets.steps import Steps
from tracker_core.targets.target import Target
from tracker_core.types.detection import Detection
from tracker_core.types.errors import PluginError
from tracker_core.types.track import State


class Spawning:
    _detected = False
    """A detector has run."""

    def __init__(
        self, recipes: Recipes, roster: Roster, intake: Intake, stream: Stream, workers: Workers
    ) -> None:
        self._recipes, self._roster, self._intake = recipes, roster, intake
        self._settings, self._tuned = recipes.usual.settings, recipes.parameters
        self._describer, model = describer_of(recipes.spawned), PairModel(self._tuned.pair_weights)
        self._describer.clear()
        self.association = Association(recipes.spawned, self._describer, model, workers)
        self.arrivals = Arrivals(
            stream, Steps(workers), self._start, intake.live, self._tuned.spawning
        )
        self._returns = Reidentification(
            self._describer, model, self._settings, self._tuned.reidentification
        )
        self._probation = Probation(self._tuned.probation)
        self._promising: set[Target] = set()
        """The tentative targets that may yet prove to be old ones."""
        self._started, self._ran_at = 0, -math.inf
        self.absorbed: dict[Target, int] = {}
        """On the last frame: each track that proved to be an old target, and that one's id."""
        self.swaps: list[Swap] = []

    @property
    def tentative(self) -> list[SpawnedTarget]:
        return self._probation.targets

    def close(self) -> None:
        """Closes the targets that have no id yet."""
        self.arrivals.close()
        for target in self.tentative:
            target.close()

    def spawn(self, frame: Frame, batches: Sequence[Batch], unclaimed: Sequence[Batch]) -> None:
        """Starts new targets, merges those that prove to be old ones, and confirms the others."""
        # A second detection is worth the wait only if the detector runs on each frame, and often.
        urgent = frame.time - self._ran_at > self._tuned.spawning.slow
        self._ran_at = frame.time if batches else -math.inf
        self.absorbed, self._detected = {}, self._detected or bool(batches)
        if self.tentative:
            self._probation.review(detector_ran=bool(batches))
        for batch, left in zip(batches, unclaimed, strict=True):
            confident = self._settings.spawn_score
            self._probation.hear(
                [each.score for each in batch.detections if each.score >= confident]
            )
            self._spawn(batch, left, urgent or batch.late)
        if self.association.described:
            self._merge_returns(frame)
        for target in self._probation.passed(bool(batches)) if self.tentative else ():
            if not self._waits(frame, target, bool(batches) and not urgent):
                self._probation.release(target)
                target.confirm(self._roster.next_id)
                self._roster.enrol(target)
        self.swaps = check_parted(frame, self._roster.targets, self._describer, self._tuned.doubt)
        if self._detected:
            check_looks(
                frame, self._roster.targets + self.tentative, self._describer, self._tuned.doubt
            )

    def give_way_to(self, added: Target) -> None:
        """Removes a spawned target whose object the user has now pointed at."""
        for target in self._roster.targets:
            on_it = target.estimate.box.iou(added.estimate.box) > self._tuned.spawning.duplicate
            if target.spawned and target.state is State.TRACKING and on_it:
                self._roster.remove(target.id)

    def _spawn(self, batch: Batch, left: Batch, urgent: bool) -> None:
        started, columns = (
            [],
            {id(each): n for n, each in enumerate(batch.detections)} if left.entries else {},
        )
        for detection, index, follower in self._without_duplicates(left) if left.entries else ():
            if any(each.depth(*detection.box.center) >= 0 for each in self._intake.ignored):
                continue
            if not self._make_room():
                self._intake.warn_of_crowd()
                break
            if target := follower if batch.late else self._start(detection, batch.frames[0]):
                started.append((target, detection, columns[id(detection)]))
                target.note(detection, index)
                self._probation.admit(target, urgent)
        if started:
            unowned = {columns[id(each)] for each in left.detections} - {n for _, _, n in started}
            self.association.learn(batch, started, {*range(len(batch.entries))} - unowned)
        if batch.late:
            kept = {target for target, _, _ in started}
            close_followers([each for each in batch.entries if each.follower not in kept])

    def _start(self, detection: Detection, frame: Frame) -> SpawnedTarget | None:
        self._started += 1
        kind = BoxTarget if frame.blank else SpawnedTarget
        try:
            return kind.of(self._started, detection, self._recipes.spawned, frame)
        except PluginError as error:
            self._intake.warn("start", frame.time, f"cannot start a target: {error}")
            return None

    def _merge_returns(self, frame: Frame) -> None:
        """Each old target that a track proves to be takes that track's place."""
        tentative, roster = self.tentative, self._roster
        tracks = [
            each
            for each in dict.fromkeys(self.association.described)
            if each.spawned
            and each.state is State.TRACKING
            and (each.confirmed or each in tentative)
        ]
        verdicts = self._returns.judge(frame, tracks, roster.targets)
        self._promising = {
            e for e in tentative if e in verdicts or (e in self._promising and e not in tracks)
        }
        for track, (old, _, proven) in sorted(verdicts.items(), key=lambda each: -each[1].log_odds):
            if not proven or old.state is State.TRACKING:
                continue
            self.absorbed[track] = old.id
            old.identity.absorb(track.identity)
            old.move_to(frame, track.whereabouts())
            if isinstance(track, SpawnedTarget) and not track.confirmed:
                self._probation.release(track)
                track.close()
            else:
                roster.merge(track.id, old)

    def _waits(self, frame: Frame, target: Target, often: bool) -> bool:
        """A few more detections may show it to be an old target, which spares an id."""
        tuned, entering = self._tuned.reidentification, cut_side(target.estimate.box, frame.bounds)
        due = target.identity.born_at + (tuned.entering_wait if entering else tuned.wait)
        return often and frame.time < due and target in self._promising

    def _without_duplicates(self, batch: Batch) -> list[Entry]:
        """A second box on an object starts nothing, whatever its label. That label gets a vote."""
        tuned, strict, entries = self._tuned.spawning, self._settings.strict_labels, batch.entries
        places = [
            (each, each.place_in(batch.frames[0]))
            for each in (*self._roster.targets, *self.tentative)
        ]
        seen = [(target, place.box) for target, place in places if place.state is State.TRACKING]
        shapes = [(each.detection.box, each.detection.angle) for each in entries]
        others, dropped = [(box, target.angle) for target, box in seen] + shapes, set()
        for row, column, shared in overlapping(shapes, others):
            found = entries[row].detection
            overlap = shared / (found.box.area + others[column][0].area - shared)
            if column >= len(seen):
                better = column - len(seen)
                alike = not strict or entries[better].detection.label == found.label
                if better < row and better not in dropped and alike and overlap > tuned.same_box:
                    dropped.add(row)
                continue
            target = seen[column][0]
            limit = (
                tuned.duplicate
                if target.answers_to(found.label)
                else math.inf
                if strict
                else tuned.other_label
            )
            if overlap > limit and row not in dropped:
                dropped.add(row)
                target.vote(found)
        return [entry for row, entry in enumerate(entries) if row not in dropped]

    def _make_room(self) -> bool:
        """At the limit, the spawned target that has been lost longest gives up its place."""
        if len(self._roster) + len(self.tentative) < self._settings.max_targets:
            return True
        lost = [t for t in self._roster.targets if t.spawned and t.state is State.LOST]
        if lost:
            self._roster.remove(min(lost, key=lambda target: target.seen_at or 0.0).id)
        return bool(lost)
