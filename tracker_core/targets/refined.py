"""The part of an added target that runs its refiner, and acts on the answers."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image, read_only
from tracker_core.imaging.views import View, cut
from tracker_core.plugin_host.contracts import Observation, guess
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.redetection.redetector import Redetector
from tracker_core.refinement.blend import Blend
from tracker_core.refinement.scheduler import RefinerRequest
from tracker_core.refinement.target_refiner import TargetRefiner
from tracker_core.targets.target import Target
from tracker_core.types.box import Box, usable
from tracker_core.types.mask import Mask
from tracker_core.types.track import State, Track


class RefinedTarget(Target):
    redetector: Redetector

    def __init__(self, id: int, label: str | None, recipe: Recipe, views: Sequence[View]) -> None:
        super().__init__(id, label, recipe, views, recipe.parameters.gallery)
        self.refined = recipe.refiner is not None
        self._refiner: TargetRefiner | None = None
        self._blend = Blend(recipe.parameters.refinement)
        self._last_box: Box | None = None

    def outline(self, frame: Frame, mask: Mask) -> None:
        """Takes a user's mask of it, in the frame that it has just begun on."""
        pixels = mask.to_array(*map(int, frame.bounds[2:])) * np.uint8(255)
        self._start_refiner(frame, self.estimate.box, read_only(pixels))
        self._blend.start_at(self.estimate.box, mask)

    def close(self) -> None:
        super().close()
        if self._refiner:
            self._refiner.close()

    def to_refine(self) -> RefinerRequest | None:
        """A refiner only follows, so it rests while the target is lost."""
        if not (self._refiner and self._refiner.working) or self.state is State.LOST:
            return None
        expected = dataclasses.replace(self.estimate, box=self._blend.expected(self.estimate.box))
        in_doubt = self.confidence < self.recipe.parameters.accept.to_learn
        return RefinerRequest(self._refiner, expected, in_doubt)

    def take_refined(
        self, seen: Observation | None, frames: Sequence[Frame], others: Sequence[Box]
    ) -> None:
        first = frames[0]
        if first.time < self.redetector.returned_at:
            return
        place, gain = self.place_in(first), 0.0
        held = place.box if place.state is State.TRACKING else None
        if seen:
            gallery = self.gallery
            theirs, own = gallery.first_likeness(gallery.embed(first, [seen.box, place.box]))
            gain = float(theirs - own)
        if self.redetector.shots.happened:
            self._blend.unbroken = False
        overruled = self._blend.take(seen, place.box, held is not None, gain)
        if seen and overruled and self._vouches(first, seen.box, held, others):
            self._start_again(frames, seen)

    def track(self) -> Track:
        track, blend = super().track(), self._blend
        if not self._refiner and blend.occlusion is None:
            return track
        mask = (blend.mask(track.box) or track.mask) if track.visible else None
        occlusion = track.occlusion if blend.occlusion is None else blend.occlusion
        if blend.occlusion is not None and not track.visible:
            occlusion = 1.0
        box = usable(blend.shown(track.box), self.bounds) if self.bounds else track.box
        return dataclasses.replace(track, box=box, mask=mask, occlusion=occlusion)

    def _vouches(self, frame: Frame, box: Box, held: Box | None, others: Sequence[Box]) -> bool:
        """Whether the detector may start again at a refiner's box."""
        tuned = self.recipe.parameters
        return (
            not (self.recipe.detector.trusted or self.detection)
            and box.share_inside(frame.bounds) >= tuned.target.min_inside
            and all(box.iou(other) <= tuned.conflicts.taken for other in others)
            and self.redetector.vouches(frame, box, held)
        )

    def _start_again(self, frames: Sequence[Frame], seen: Observation) -> None:
        """At a refiner's box in the first of these frames, and catches up to the last."""
        first, *later = frames
        box, tuned = seen.box, self.recipe.parameters
        self.plugins.start_detector(first, box)
        for frame in later:
            followed = self.plugins.follow(frame, guess(box, tuned.search.spread))
            box = followed.box if followed else box
        self.gallery.take(cut(first, seen.box, tuned.gallery.detail))
        self.gallery.realign(first, seen.box)
        self._blend.start_at(seen.box, seen.mask)
        now = frames[-1]
        self._start_motion(now, box)
        self._move_on(accepted=True)
        self.redetector.accepted(now, box)
        self.confidence, self.seen_at, self._last_box = seen.confidence, now.time, box
        self.last_visible = now.time
        self._leave_trail(now)

    def _start_looking(self, frame: Frame, box: Box, mask: Image | None) -> None:
        super()._start_looking(frame, box, mask)
        self._start_refiner(frame, box, mask)

    def _start_refiner(self, frame: Frame, box: Box, mask: Image | None) -> None:
        if part := self.recipe.refiner:
            if self._refiner:
                self._refiner.close()
            self._refiner = TargetRefiner(part, self.recipe, self.id, frame, box, mask)

    def _study(self, views: Sequence[View]) -> None:
        super()._study(views)
        if self._refiner:
            self._refiner.teach(views)
