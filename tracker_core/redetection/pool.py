"""Follow: one pool of the boxes that are followed for a target, other than its own.

After KeepTrack (Mayer and others, 2021). A box that was seen beside the target is a distractor,
and a candidate in its place is that distractor. Any other box gathers evidence: its cues are
averaged over frames, so a weak match that persists is accepted, and a single one is not.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from tracker_core.appearance.distractors import Distractor, Distractors
from tracker_core.appearance.gallery import Gallery, Match
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.template import Template
from tracker_core.parameters.redetection import PoolParameters
from tracker_core.plugin_host.contracts import Floats
from tracker_core.types.box import Box


@dataclass
class Evidence:
    """A running mean of cues."""

    min_rate: float
    mean: Floats | None = None
    fresh: float = 1.0
    """The newest row's weight in the mean: 1, 1/2, 1/3 and so on, down to `min_rate`."""

    def add(self, cues: Floats) -> None:
        if self.mean is not None:
            self.fresh = max(self.fresh / (1 + self.fresh), self.min_rate)
            cues = self.mean + self.fresh * (cues - self.mean)
        self.mean = cues


@dataclass(eq=False)
class Tracklet:
    template: Template
    seen_at: float
    cues: Evidence
    network: Evidence
    distractor: Distractor | None = None
    log_odds: float = -math.inf
    scored_at: float = -math.inf
    looked_up: bool = False
    """Whether it has been searched for in the past frames."""

    @property
    def box(self) -> Box:
        return self.template.box

    def start_again(self) -> None:
        """After the search in the past frames, which may have found more distractors."""
        self.looked_up, self.scored_at, self.cues = True, -math.inf, Evidence(self.cues.min_rate)


class Pool:
    def __init__(self, gallery: Gallery, distractors: Distractors, tuned: PoolParameters) -> None:
        self._gallery, self._distractors, self._tuned = gallery, distractors, tuned
        self.candidates: list[Tracklet] = []
        self.followed: list[Tracklet] = []
        """Those that are distractors."""

    def advance(self, frame: Frame, target: Box | None = None) -> None:
        """Moves every box on to this frame, and drops those that are gone or outranked."""
        if self.candidates:
            best = self.best(self._tuned.capacity)
            self.candidates = [each for each in best if each.template.advance(frame)]
        gone = []
        for each in self.followed:
            found = each.template.advance(frame)
            if found and not (target and self._overlap(target, each)):
                each.seen_at = frame.time
            elif frame.time - each.seen_at > self._tuned.patience:
                gone.append(each)
        if gone:
            self._release(gone)

    def best(self, count: int) -> list[Tracklet]:
        return sorted(self.candidates, key=lambda each: -each.log_odds)[:count]

    def at(self, box: Box) -> Tracklet | None:
        nearest = max(self.candidates, key=lambda each: each.box.iou(box), default=None)
        return nearest if nearest and nearest.box.iou(box) > self._tuned.same else None

    def distractor_at(self, box: Box) -> Tracklet | None:
        return next((each for each in self.followed if self._overlap(box, each)), None)

    def tracklet(self, frame: Frame, box: Box) -> Tracklet:
        """A new one, which is not in the pool yet."""
        tuned = self._tuned
        evidence = Evidence(tuned.min_rate), Evidence(tuned.min_network_rate)
        return Tracklet(Template(frame, box), frame.time, *evidence)

    def place(self, frame: Frame, box: Box) -> Tracklet:
        """The candidate at this box, moved on to it, or else a new one."""
        if known := self.at(box):
            known.template = Template(frame, box)
            return known
        self.candidates.append(self.tracklet(frame, box))
        return self.candidates[-1]

    def note_distractors(self, frame: Frame, boxes: Sequence[Box], rejected: bool = False) -> None:
        """Remembers boxes that are not the target, and follows those that look like it."""
        gallery, tuned = self._gallery, self._tuned
        boxes = [box for box in boxes if rejected or not self.distractor_at(box)]
        for box, new in zip(boxes, self._distractors.described(frame, boxes), strict=True):
            alike = gallery.likeness(new.embedding[None])[0] > gallery.usual - tuned.follow_gap
            new.rejected = rejected
            if rejected or (alike and len(self.followed) < tuned.capacity):
                self.follow(frame, box, new)
            self._distractors.add(new)

    def is_rejected(self, frame: Frame, box: Box, match: Match | None = None) -> bool:
        """Whether the box shows something that a user rejected, by its place or its appearance."""
        distractors, margin = self._distractors, self._tuned.follow_gap
        if not (rejected := distractors.rejected):
            return False
        if (there := self.distractor_at(box)) and there.distractor in rejected:
            return True
        embedding, own, _ = match or self._gallery.match(frame, box)
        places = {each.distractor: each.box for each in self.followed}
        for each, likeness in zip(rejected, distractors.likeness(embedding, rejected), strict=True):
            if likeness + margin < own:
                continue
            if each in places:  # this box is another thing, if that place still shows it
                shown = self._gallery.embed(frame, [places[each]])[0]
                if distractors.likeness(shown, [each])[0] + margin > likeness:
                    continue
            if likeness + margin > self._gallery.usual:
                self.follow(frame, box, each)
            return True
        return False

    def carried(self, box: Box, frames: Sequence[Frame]) -> Tracklet | None:
        """The candidate for a box of the first of these frames, if it can be followed on."""
        template = Template(frames[0], box)
        if all(map(template.advance, frames[1:])) and not self.distractor_at(template.box):
            return self.place(frames[-1], template.box)
        return None

    def follow(self, frame: Frame, box: Box, distractor: Distractor) -> None:
        """Follows a distractor from this box on, wherever it was before."""
        self.followed = [each for each in self.followed if each.distractor is not distractor]
        self.followed.append(self.tracklet(frame, box))
        self.followed[-1].distractor, distractor.followed = distractor, True

    def clear(self) -> None:
        self.candidates = []
        self._release(self.followed)

    def _release(self, gone: Sequence[Tracklet]) -> None:
        for each in gone:
            if each.distractor:
                each.distractor.followed = False
        self.followed = [each for each in self.followed if each not in gone]

    def _overlap(self, box: Box, distractor: Tracklet) -> bool:
        return distractor.box.iou(box) > self._tuned.same_place
