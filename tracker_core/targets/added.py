"""A target that a user pointed at.

No outside detector confirms it, so each box is scored against its gallery and its distractors,
unless its own detector is trusted. It is searched for while it is out of sight.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View, cut
from tracker_core.plugin_host.contracts import Estimate, Observation, guess
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.recognition.job import Answer, Question
from tracker_core.redetection.cues import Expectation, gate_distance
from tracker_core.redetection.network_checks import NetworkChecks
from tracker_core.redetection.redetector import Redetector
from tracker_core.redetection.reliability import Reliability
from tracker_core.targets.phase import Phase
from tracker_core.targets.refined import RefinedTarget
from tracker_core.types.box import Box
from tracker_core.types.errors import PluginError
from tracker_core.types.track import State


class AddedTarget(RefinedTarget):
    def __init__(
        self,
        id: int,
        label: str | None,
        recipe: Recipe,
        views: Sequence[View],
        distractors: Sequence[View] = (),
        rejected: int = 0,
    ) -> None:
        """A user rejected the first so many of the distractors."""
        tuned = recipe.parameters
        super().__init__(id, label, recipe, views)
        self.searched_at = self._seen_elsewhere_at = -math.inf
        self.redetector = Redetector(self.gallery, self.plugins, recipe)
        self.redetector.distractors.take(distractors, rejected)
        self._reliability = Reliability(self.gallery, tuned.reliability)
        network = recipe.shared_network()
        self.networked = network is not None
        self._checks = network and NetworkChecks(network, self.gallery, self.redetector, tuned)

    @classmethod
    def at(cls, id: int, label: str | None, recipe: Recipe, frame: Frame, box: Box) -> AddedTarget:
        target = cls(id, label, recipe, [cut(frame, box, recipe.parameters.gallery.first_detail)])
        target.begin(frame, box)
        return target

    def begin(self, frame: Frame, box: Box, embed: bool = True) -> None:
        super().begin(frame, box, embed)
        self.redetector.accepted(frame, box)
        self.redetector.past_frames.note(frame, box)

    def resume(self, frame: Frame, box: Box) -> None:
        """Starts it in sight, with views from elsewhere."""
        self.gallery.recall()
        self.begin(frame, box, embed=False)
        self.gallery.realign(frame, box)
        self.identity.born_at = -math.inf
        if self._refiner:
            self._refiner.teach(self.gallery.views[::-1])

    @property
    def distractors(self) -> tuple[View, ...]:
        ordered = sorted(self.redetector.distractors.all, key=lambda each: not each.rejected)
        return tuple(each.view for each in ordered)

    @property
    def rejected(self) -> int:
        return len(self.redetector.distractors.rejected)

    @property
    def needs_search(self) -> bool:
        """It was unseen on the frame before, and has no candidate that holds now."""
        return self.phase is not Phase.VISIBLE and not (self.candidate and self.candidate.holds)

    def expired(self, frame: Frame) -> bool:
        limit = self.recipe.settings.forget_after
        unseen = min(self._unseen_for(frame), frame.time - self._seen_elsewhere_at)
        return self.state is State.LOST and 0 < limit < unseen

    def likeness(self, frame: Frame, box: Box) -> float:
        try:
            _, likeness, recent = self.gallery.match(frame, box)
        except PluginError as error:
            self.report(frame, error)
            return 0.0
        return max(likeness, recent)

    def refuses(self, frame: Frame, box: Box) -> bool:
        try:
            return self.redetector.pool.is_rejected(frame, box)
        except PluginError as error:
            self.report(frame, error)
            return False

    def seen_elsewhere(self) -> None:
        """Another camera has it in sight, so it is not to be forgotten here."""
        if self._frame:
            self._seen_elsewhere_at = self._frame.time

    def take_views(self, views: Sequence[View], distractors: Sequence[View], rejected: int) -> None:
        """Takes views that another camera has of it, and of other things."""
        self.redetector.distractors.take(distractors, rejected)
        for view in views:
            self.gallery.take(view)
        if self.state is State.LOST:
            self._study(views)

    def search(self, frame: Frame, tiles: int) -> None:
        """Searches the frame. For a trusted detector, that only tells it where to look next."""
        self.searched_at = frame.time
        try:
            found = self.redetector.search(frame, self._expectation(frame), tiles)
        except PluginError as error:
            self.report(frame, error)
            return
        if found and self._checks and not found.verified:
            held_back = self.recipe.parameters.accept.unverified
            found = found._replace(log_odds=found.log_odds - held_back)
        if found and not self.recipe.detector.trusted and self._outranks(found):
            self.candidate = found

    def question(self, frame: Frame) -> Question | None:
        if not self._checks:
            return None
        expected = self._expectation(frame)
        if self.phase is not Phase.VISIBLE:
            search = self.recipe.settings.search_budget > 0
            return self._checks.about_candidates(frame, expected, search)
        if self.recipe.detector.trusted:
            return None
        sure = self.confidence >= self.recipe.parameters.accept.to_learn
        return self._checks.about_own_box(frame, expected, sure)

    def take_answer(self, answer: Answer, frames: Sequence[Frame]) -> None:
        if self._checks:
            expected, visible = self._expectation(frames[-1]), self.phase is Phase.VISIBLE
            self._checks.take(answer, frames, expected, visible)

    def _outranks(self, found: Candidate) -> bool:
        """A box that has just been refused as continuing the track cannot come in as a return."""
        near = self.candidate
        if near is None:
            return True
        overlap = found.observation.box.iou(near.observation.box)
        refused = near.claim is Claim.CONTINUES and overlap > self.recipe.parameters.pool.same
        return not refused and found.log_odds > near.log_odds

    def _expectation(self, frame: Frame) -> Expectation:
        unseen = math.inf if self.phase is Phase.UNSEEN else self._unseen_for(frame)
        return Expectation(self.estimate, unseen, self.bounds is not None, self._last_box)

    def _turn_to(self, frame: Frame) -> None:
        self.gallery.trim()  # a memory file may hold more views
        self.redetector.turn_to(frame, self.held)

    def where_to_look(self, frame: Frame, detections_due: bool) -> Estimate | None:
        if self._claim is not Claim.RETURNS:
            return self.estimate
        if not (self.recipe.detector.trusted or self.plugins.follows or self._reliability.earned):
            return None
        for best in self.redetector.pool.best(1):
            return guess(best.box, self.recipe.parameters.search.spread)
        return self.estimate

    def take_look(self, frame: Frame, seen: Observation | None) -> None:
        trusted, claim = self.recipe.detector.trusted, self._claim
        if seen is None or (seen.confidence < self.recipe.settings.min_confidence and not trusted):
            self._reliability.note(frame, None, None)
            return
        if gate_distance(seen.box, self.estimate, self.recipe.parameters.cues) > 1:
            claim = Claim.REAPPEARS if claim is Claim.CONTINUES else Claim.RETURNS
        angle = 0.0 if claim is Claim.RETURNS else self.estimate.angle
        angle = angle if seen.angle is None else seen.angle
        self.candidate = Candidate(seen, angle, claim, to_verify=True)

    def _verify(self, frame: Frame, candidate: Candidate) -> Candidate | None:
        seen, tuned = candidate.observation, self.recipe.parameters.reliability
        if self.recipe.detector.trusted:
            refused = candidate.claim is not Claim.CONTINUES and self.refuses(frame, seen.box)
            return None if refused else self._trusted(seen, candidate.claim)
        judged = self.redetector.judge(frame, candidate, self._expectation(frame))
        self._reliability.note(frame, seen, judged.match and judged.match.embedding)
        if earned := self._reliability.earned:
            judged = judged._replace(log_odds=judged.log_odds + tuned.weight * earned)
        if judged.holds and (box := self.redetector.realigned(frame, judged)):
            return Candidate(Observation(box, 1.0), judged.angle, Claim.RETURNS, judged.log_odds)
        return judged

    def _accept(self, frame: Frame, candidate: Candidate) -> Observation | None:
        seen, self._last_box = candidate.observation, self.estimate.box
        if candidate.claim is Claim.RETURNS:
            self._blend.clear()
            self.redetector.returned_at = frame.time
        if returns := candidate.claim is not Claim.CONTINUES:
            self.redetector.accepted(frame, seen.box)
            self.gallery.resume(candidate.match)
        if self.crowded:
            return None
        if returns and self.redetector.verified:  # a network may know a pose that is new here
            return Observation(seen.box, 1.0)
        return seen if candidate.confidence >= self.recipe.parameters.accept.to_learn else None

    def _remember(self, frame: Frame, candidate: Candidate) -> Callable[[Any, Frame], None] | None:
        box, tuned, sure = (
            candidate.observation.box,
            self.recipe.parameters.accept,
            candidate.confidence,
        )
        mixed = self.crowded or self.identity.unlike
        if mixed or candidate.claim is not Claim.CONTINUES or sure < tuned.to_learn:
            return None
        certain = sure >= tuned.certain and (
            self.redetector.verified or self.recipe.detector.trusted
        )
        self.gallery.learn(frame, box, candidate.angle, candidate.match, certain)
        return AddedTarget._survey if self.redetector.note_certain(frame, box) else None

    def _settle_at(self, frame: Frame, box: Box) -> None:
        self._blend.clear()
        self._last_box, self.redetector.returned_at = box, frame.time
        self.redetector.accepted(frame, box)
        self.gallery.realign(frame, box)
        seen = Observation(box, 1.0)
        self.plugins.resume(frame, seen)
        self.plugins.learn(frame, (seen, self.estimate))

    def _survey(self, frame: Frame) -> None:
        if self.candidate:
            self.redetector.survey(frame, self.candidate.observation.box)

    def _forget_places(self) -> None:
        super()._forget_places()
        self.redetector.forget_places()
