"""Leads: places where a target that is out of sight may be, with the evidence gathered so far.

Each lead is followed for as long as it stays in view, and its cues are averaged. So a weak match
that persists is accepted, and a single one is not.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from tracker_core.appearance.candidate import Candidate
from tracker_core.appearance.cues import Cues, Opinion
from tracker_core.appearance.decision import Decision
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.template import Template
from tracker_core.parameters.redetection import LeadParameters
from tracker_core.types.box import Box

Averaged = TypeVar("Averaged", Cues, Opinion)


@dataclass(eq=False)
class Lead:
    template: Template
    cues: Cues | None = None
    opinion: Opinion | None = None
    log_odds: float = 0.0
    looked_at: float | None = None
    """When its cues were last measured; `None` if a network has spoken since."""
    cross_checked: bool = False

    @property
    def box(self) -> Box:
        return self.template.box


class Leads:
    def __init__(self, decision: Decision, tuned: LeadParameters) -> None:
        self._decision, self._tuned = decision, tuned
        self._all: list[Lead] = []

    @property
    def best_first(self) -> list[Lead]:
        cost = self._decision.cost_of_waiting
        return sorted(self._all, key=lambda lead: -lead.log_odds - cost * (lead.opinion is None))

    def advance(self, frame: Frame) -> None:
        """Moves them on to the next frame, and drops those that are gone or outranked."""
        kept = self.best_first[: self._tuned.capacity]
        self._all = [lead for lead in kept if lead.template.advance(frame)]

    def clear(self) -> None:
        self._all = []

    def at(self, box: Box) -> Lead | None:
        nearest = max(self._all, key=lambda lead: lead.box.iou(box), default=None)
        return nearest if nearest and nearest.box.iou(box) > self._tuned.same else None

    def weigh(self, frame: Frame, sighting: Candidate) -> Candidate:
        """Adds a sighting to the lead in its place, and gives it the odds of all their evidence."""
        box = sighting.observation.box
        template = Template(frame, box, self._tuned.template)
        lead = self.at(box) or self._add(template, sighting.opinion)
        if sighting.cues and lead.looked_at != frame.time:
            lead.cues = _averaged(lead.cues, sighting.cues, self._tuned.min_rate)
        weighed = self._decision.weigh(sighting._replace(cues=lead.cues, opinion=lead.opinion))
        lead.template, lead.log_odds, lead.looked_at = template, weighed.log_odds, frame.time
        return weighed

    def advise(self, lead: Lead | None, box: Box, opinion: Opinion, since: Sequence[Frame]) -> None:
        """Takes in a network's opinion of a box in the first of these frames.

        Following a box through them takes time, so that is done only for a new one with a chance.
        """
        tuned, lead = self._tuned, lead if lead in self._all else None
        resized = lead and not tuned.same_area < box.area / lead.box.area < 1 / tuned.same_area
        if (lead is None or resized) and opinion.net_contrast > tuned.min_contrast:
            template = Template(since[0], box, tuned.template)
            if all(template.advance(frame) for frame in since[1:]):
                lead = lead or self.at(template.box) or self._add(template, None)
                lead.template = template
        if lead:
            lead.opinion = _averaged(lead.opinion, opinion, tuned.min_opinion_rate)
            lead.looked_at = None

    def _add(self, template: Template, opinion: Opinion | None) -> Lead:
        self._all.append(Lead(template, opinion=opinion))
        return self._all[-1]


def _averaged(mean: Averaged | None, new: Averaged, min_rate: float) -> Averaged:
    """The last field of both kinds is the newest value's weight in the mean: 1, 1/2, 1/3..."""
    if mean is None:
        return new
    rate = max(mean[-1] / (1 + mean[-1]), min_rate)
    blend: list[float] = [a + rate * (b - a) for a, b in zip(mean[:-1], new[:-1], strict=True)]
    blend.append(rate)
    return type(new)(*blend)
