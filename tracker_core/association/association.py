"""Hands each target its detection, and has it learn from that."""

import dataclasses
from collections.abc import Container, Sequence

from tracker_core.association.doubt import note_close_calls
from tracker_core.association.intake import Batch
from tracker_core.association.late import carried
from tracker_core.association.matching import Matcher
from tracker_core.association.overlap import overlapping
from tracker_core.association.pair_model import PairModel
from tracker_core.identity.describer import Describer, supplied_key
from tracker_core.imaging.frame import Frame
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.plugin_host.shared_embedder import Request, embed_together
from tracker_core.plugin_host.workers import Workers
from tracker_core.targets.target import Target
from tracker_core.types.box import turned_like, upright
from tracker_core.types.detection import Detection
from tracker_core.types.errors import PluginError
from tracker_core.types.track import State

Pair = tuple[Target, Detection, int]
"""A target, its detection as it takes that, and the detection's index in its batch."""


class Association:
    def __init__(
        self, recipe: Recipe, describer: Describer, model: PairModel, workers: Workers
    ) -> None:
        self._settings, self._tuned = recipe.settings, recipe.parameters
        self._describer, self._workers = describer, workers
        self._in_one_call = not recipe.embedder.divisible
        self._matcher = Matcher(describer, model, recipe.settings, self._tuned.matching)
        self.described: list[Target] = []
        """Those whose descriptions have learned in this frame."""

    def requests(self, batches: Sequence[Batch]) -> list[Request]:
        """The detections' boxes, for an embedder whose calls are dearer than its rows.

        In a crowd, it is worth the further calls to embed only those that are needed.
        """
        if not (batches and self._in_one_call):
            return []
        wanted = [
            (batch.frames[0], found)
            for batch in batches
            if len(batch.entries) <= self._tuned.spawning.few and not batch.frames[0].blank
            for found in batch.detections
            if not supplied_key(found) and found.score >= self._settings.spawn_score
        ]
        try:
            return [(self._describer.embedder, frame, e.angle, e.box) for frame, e in wanted]
        except PluginError:  # it is reported when a target fails to start
            return []

    def match(
        self, frame: Frame, batches: Sequence[Batch], targets: Sequence[Target]
    ) -> list[Batch]:
        """It returns the confident detections that no target took."""
        self.described = []
        if not batches:
            return []
        unclaimed = [self._match(batch, targets) for batch in batches]
        missed = [target for target in targets if target.detection is None]
        missed = [each for each in missed if each.spawned and each.state is not State.LOST]
        if not missed:
            return unclaimed
        shapes = [(each.estimate.box, each.angle) for each in missed]
        detected = [
            (t.candidate.observation.box, t.angle) for t in targets if t.detection and t.candidate
        ]
        covered = [0.0] * len(missed)
        for row, _, area in overlapping(shapes, detected):
            covered[row] += area / shapes[row][0].area
        embed_together([each for target in missed for each in target.requests_if_undetected(frame)])
        for target, share in zip(missed, covered, strict=True):
            target.go_undetected(share)
        return unclaimed

    def learn(self, batch: Batch, pairs: Sequence[Pair], owned: Container[int]) -> None:
        """Each target takes note of its detection in this batch, and those that are due embed it.

        The detections that are `owned` by targets may cover each other. The rest may be duplicates.
        """
        frame, tuned, describer, due = batch.frames[0], self._tuned.description, self._describer, []
        for target, found, column in pairs:
            identity = target.identity
            identity.note(found.box, frame.bounds, frame.time)
            if found.label is not None:
                target.vote(found)
            settled = identity.settled(tuned.settled) and not identity.rivals
            wait = tuned.later if settled else tuned.every if target.confirmed else 0.0
            if frame.time >= identity.described_at + wait and (
                found.embedding is not None or not frame.blank
            ):
                due.append((target, found, column))
        if not due:
            return
        covered = [0.0] * len(due)
        shapes = [(found.box, found.angle) for _, found, _ in due]
        for row, column, area in overlapping(shapes, [(e.box, e.angle) for e in batch.detections]):
            if column != due[row][2] and column in owned:
                covered[row] = max(covered[row], area / shapes[row][0].area)
        requests = (describer.requests(frame, found, supplied_key(found)) for _, found, _ in due)
        embed_together([each for own in requests for each in own], self._workers)
        for (target, found, _), share in zip(due, covered, strict=True):
            identity = target.identity
            if not target.spawned:
                describer.description(frame, target, supplied_key(found))
            weight = describer.weigh(frame, identity, found.box, share)
            describer.learn(frame, target, found, weight)
            self.described.append(target)
            if (
                weight > tuned.clear
                and frame.time >= max(identity.viewed_at, identity.born_at) + tuned.view_every
                and not identity.rivals
            ):
                identity.viewed_at = frame.time
                target.offer_view(frame, found)

    def _match(self, batch: Batch, targets: Sequence[Target]) -> Batch:
        frame, detections, late, pairs = batch.frames[0], batch.detections, batch.late, []
        self._describer.hear(detections)
        matches = self._matcher.match(frame, detections, targets)
        note_close_calls(frame, targets, matches, self._tuned.doubt)
        for row, column in matches.columns.items():
            target, (found, index, follower) = targets[row], batch.entries[column]
            if found.angle or target.turned:
                found = _as_it_sees_it(found, target)
            pairs.append((target, found, column))
            target.note(found, index)
            if late:
                followed = (
                    found.box
                    if follower is None or found.box != detections[column].box
                    else follower.estimate.box
                )
                box = carried(
                    target, found.box, followed, batch.frames, self._tuned.spawning.agreed
                )
                found = dataclasses.replace(found, box=box)
            target.take(found)
        taken, confident = {*matches.columns.values()}, self._settings.spawn_score
        self.learn(batch, pairs, taken)
        left = [
            entry
            for column, entry in enumerate(batch.entries)
            if column not in taken and entry.detection.score >= confident
        ]
        return Batch(left, batch.frames)


def _as_it_sees_it(found: Detection, target: Target) -> Detection:
    """A turned detection, with its sides in the target's order. A user's target stays upright."""
    if not target.spawned:
        return dataclasses.replace(found, box=upright(found.box, found.angle), angle=0.0)
    box, angle = turned_like(found.box, found.angle, target.angle)
    return dataclasses.replace(found, box=box, angle=angle)
