"""Searches the whole frame for one target that is out of sight, a few tiles at a time."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.appearance.verification import Verifier
from tracker_core.imaging.frame import Frame
from tracker_core.redetection.sweep import Sweep
from tracker_core.redetection.tiles import Plan, half_to_double, sizes_of_photo
from tracker_core.types.box import Box


class Redetector:
    def __init__(self, sweep: Sweep, verifier: Verifier) -> None:
        self._sweep, self._verifier, self._tuned = sweep, verifier, sweep.tuned
        self._plan: Plan | None = None

    def search(self, frame: Frame, last: Box, unseen: float | None, tiles: int) -> Candidate | None:
        """The best of some more tiles, `unseen` seconds on; `None` for a photo never found."""
        tuned, placed = self._tuned, unseen is not None
        if self._plan is None:
            sizes = half_to_double(tuned) if placed else sizes_of_photo(last, frame.bounds, tuned)
            self._plan = self._sweep.plan(frame.bounds, last, sizes)
        proposals = [
            box
            for tile in self._plan.next(tiles, last if placed else None)
            for box in self._sweep.proposals(frame, tile)
            if not self._verifier.distractors.hold(box)
        ]
        if not proposals:
            return None
        # A part of a target often looks like the whole, and a neighbour like the target. But
        # nothing changes its size or its place in an instant.
        weight = 0.0 if unseen is None else math.exp(-unseen / tuned.doubt_time)

        def doubt(box: Box) -> float:
            resize = abs(math.log(box.area / last.area)) / 2
            leap = min(math.dist(box.center, last.center) / math.sqrt(last.area) / tuned.far, 1)
            return weight * (tuned.resize_doubt * resize + tuned.leap_doubt * leap)

        best = self._likeliest(frame, proposals, doubt)
        between_sizes = 1.0, tuned.scale_step**-0.5, tuned.scale_step**0.5
        best = self._likeliest(frame, [best.scaled(factor) for factor in between_sizes], doubt)
        # At the frame's edge, a sliver of the target would pass for a smaller whole.
        shrunk = not placed or best.area < tuned.same_area * last.area
        if shrunk and best.share_inside(frame.bounds) < tuned.whole:
            return None
        found = self._verifier.verify(frame, *self._sweep.refine(frame, best), Claim.RETURNS)
        return found._replace(evidence=found.evidence - doubt(best)) if found else None

    def call_off(self) -> None:
        """The next search starts afresh."""
        self._plan = None

    def _likeliest(self, frame: Frame, boxes: Sequence[Box], doubt: Callable[[Box], float]) -> Box:
        gallery, distractors = self._verifier.gallery, self._verifier.distractors
        embeddings = gallery.embed(frame, boxes)
        rivals = self._verifier.tuned.distractor_weight * distractors.likeness(embeddings)
        scores = gallery.likeness(embeddings) - rivals
        return boxes[int(np.argmax(scores - [doubt(box) for box in boxes]))]
