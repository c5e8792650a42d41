"""Searches the whole frame for one target that is out of sight, a few tiles at a time."""

import math
from collections.abc import Sequence

import numpy as np

from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.appearance.verification import Expectation, Verifier
from tracker_core.imaging.frame import Frame
from tracker_core.plugin_host.contracts import Observation
from tracker_core.redetection.hindsight import Hindsight
from tracker_core.redetection.leads import Lead, Leads
from tracker_core.redetection.sweep import Sweep
from tracker_core.redetection.tiles import Plan, sizes_to_try
from tracker_core.types.box import Box


class Redetector:
    def __init__(
        self,
        sweep: Sweep,
        verifier: Verifier,
        leads: Leads,
        hindsight: Hindsight,
        min_confidence: float,
    ) -> None:
        self._sweep, self._verifier, self._tuned = sweep, verifier, sweep.tuned
        self._leads, self._hindsight, self._min_confidence = leads, hindsight, min_confidence
        self._plan: Plan | None = None

    def search(self, frame: Frame, expected: Expectation, tiles: int) -> Candidate | None:
        """The likeliest of the leads so far and of some more tiles."""
        found = []
        proposal = self._best_proposal(frame, expected, tiles)
        if proposal and not self._already_looked_at(frame, self._leads.at(proposal)):
            found.append(self._examine(frame, proposal, expected))
        leads = self._leads.best_first
        due = [lead for lead in leads if lead.looked_at is None]
        if leads and leads[0].log_odds > self._tuned.promising:
            due += [leads[0]] * (leads[0].looked_at not in (None, frame.time))
        found += [
            self._examine(frame, lead.box, expected, lead) for lead in due[: self._tuned.looks]
        ]
        return max(filter(None, found), key=lambda each: each.log_odds, default=None)

    def weigh(
        self, frame: Frame, seen: Observation, expected: Expectation, claim: Claim
    ) -> Candidate | None:
        """The odds of a sighting that does not simply continue the target's track."""
        measured = self._verifier.measure(frame, seen, expected, claim)
        if measured is None:
            return None
        weighed = self._leads.weigh(frame, measured)
        lead = self._leads.at(seen.box)
        if lead and not lead.cross_checked and weighed.log_odds > self._tuned.cross_check:
            self._hindsight.cross_check(frame, seen.box)
            # Its evidence starts again, now that more distractors are known.
            lead.cross_checked, lead.cues, lead.looked_at = True, None, None
            return self.weigh(frame, seen, expected, claim)
        return weighed

    def call_off(self) -> None:
        """The next search starts afresh."""
        self._plan = None
        self._leads.clear()

    def _already_looked_at(self, frame: Frame, lead: Lead | None) -> bool:
        return lead is not None and lead.looked_at == frame.time

    def _examine(
        self, frame: Frame, box: Box, expected: Expectation, lead: Lead | None = None
    ) -> Candidate | None:
        """Has the detector look closely at a box."""
        seen = self._sweep.refine(frame, box)
        if seen and seen.confidence < self._min_confidence:
            seen = None
        if lead:
            lead.looked_at, lead.log_odds = -math.inf, -math.inf
            if lead.opinion and not (seen and self._leads.at(seen.box) is lead):
                seen = Observation(box, 0.0)  # a network may know a pose that the detector does not
        return self.weigh(frame, seen, expected, Claim.RETURNS) if seen else None

    def _best_proposal(self, frame: Frame, expected: Expectation, tiles: int) -> Box | None:
        tuned, last, placed = self._tuned, expected.estimate.box, expected.placed
        if self._plan is None:
            sizes = sizes_to_try(last, placed, frame.bounds, tuned)
            self._plan = self._sweep.plan(frame.bounds, last, sizes)
        proposals = [
            box
            for tile in self._plan.next(tiles, last if placed else None)
            for box in self._sweep.proposals(frame, tile)
            if not self._verifier.distractors.hold(box)
        ]
        if not proposals:
            return None
        best = self._likeliest(frame, proposals, expected)
        between_sizes = 1.0, tuned.scale_step**-0.5, tuned.scale_step**0.5
        best = self._likeliest(frame, [best.scaled(factor) for factor in between_sizes], expected)
        # At the frame's edge, a sliver of the target would pass for a smaller whole.
        shrunk = not placed or best.area < tuned.same_area * last.area
        return None if shrunk and best.share_inside(frame.bounds) < tuned.whole else best

    def _likeliest(self, frame: Frame, boxes: Sequence[Box], expected: Expectation) -> Box:
        """By looks alone, since the detector's close look costs far more."""
        gallery, distractors, tuned = (
            self._verifier.gallery,
            self._verifier.distractors,
            self._tuned,
        )
        embeddings = gallery.embed(frame, boxes)
        scores = gallery.likeness(embeddings) - tuned.rival_weight * distractors.likeness(
            embeddings
        )
        # A part of a target often looks like the whole, and a neighbour like the target. But
        # nothing changes its size or its place in an instant.
        cues = np.array([self._verifier.displacement(box, expected) for box in boxes])
        doubts = cues[:, 0] * tuned.leap_doubt + cues[:, 1] * tuned.resize_doubt
        return boxes[int(np.argmax(scores - doubts))]
