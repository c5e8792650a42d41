"""A target that a user pointed at.

No detector vouches for it, so whatever it sees is checked against its gallery. It searches for
itself when it is out of sight, and its first view holds it against drift.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

from tracker_core.appearance.background import BackgroundModel
from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.appearance.cues import Opinion
from tracker_core.appearance.decision import Decision
from tracker_core.appearance.distractors import Distractors
from tracker_core.appearance.verification import Expectation, Verifier, margin
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.imaging.views import View, cut
from tracker_core.plugin_host.contracts import Observation
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.plugin_host.target_plugins import TargetPlugins
from tracker_core.redetection.anchor import Anchor
from tracker_core.redetection.hindsight import Hindsight
from tracker_core.redetection.leads import Leads
from tracker_core.redetection.redetector import Redetector
from tracker_core.redetection.scout import Scout
from tracker_core.redetection.sweep import Sweep
from tracker_core.targets.fit import Fit
from tracker_core.targets.target import Sighting, Target
from tracker_core.types.box import Box
from tracker_core.types.track import State, Track


class Advice(NamedTuple):
    opinion: Opinion
    time: float


class _Trial(NamedTuple):
    """A return that is reported, but is not certain yet."""

    before: Expectation
    """As things stood when it began, since the return itself proves nothing."""
    began: float
    until: float


class AddedTarget(Target):
    def __init__(
        self,
        id: int,
        label: str | None,
        recipe: Recipe,
        views: Sequence[View],
        distractors: Sequence[View] = (),
    ) -> None:
        tuned = recipe.parameters
        super().__init__(id, label, recipe, views, tuned.gallery)
        self.searched_at = self._seen_elsewhere_at = -math.inf
        kept = tuned.distractors
        if recipe.network:
            kept = dataclasses.replace(kept, detail=tuned.consultation.distractor_detail)
        self.known_distractors = known = Distractors(self.gallery, distractors, kept)
        self._verifier = Verifier(
            self.gallery, known, BackgroundModel(tuned.background), tuned.verifier
        )
        self.decision = Decision(tuned.decision, has_network=recipe.network is not None)
        self.leads = Leads(self.decision, tuned.leads)
        self.advice: Advice | None = None
        """A network's latest opinion of the box that it follows."""
        self.fit = Fit(tuned.fit)
        self.found_at = -math.inf
        """When it last took up a lead, so that older opinions are of something else."""
        sweep, least = Sweep(self._plugins, tuned.search), recipe.settings.min_confidence
        self._hindsight = Hindsight(known, tuned.hindsight)
        self._redetector = Redetector(sweep, self._verifier, self.leads, self._hindsight, least)
        self._scout = Scout(sweep, known)
        self._anchor: Anchor | None = None
        self._ever_seen = self._exited = False
        self._trial: _Trial | None = None

    @classmethod
    def at(cls, id: int, label: str | None, recipe: Recipe, frame: Frame, box: Box) -> AddedTarget:
        target = cls(id, label, recipe, [cut(frame, box, recipe.parameters.gallery.first_detail)])
        target.begin(frame, box)
        return target

    def begin(self, frame: Frame, box: Box, embed: bool = True) -> None:
        super().begin(frame, box, embed)
        self._ever_seen = True
        self._note_scene(frame, box)

    def resume(self, frame: Frame, box: Box) -> None:
        """Starts it in sight, with views from elsewhere."""
        self.gallery.recall()
        self.begin(frame, box, embed=False)
        self.gallery.realign(frame, box)
        self.born_at = -math.inf

    @property
    def distractors(self) -> tuple[View, ...]:
        return self.known_distractors.views

    @property
    def needs_search(self) -> bool:
        in_sight = self.state is State.TRACKING or (self.candidate and self.candidate.holds)
        return self._trial is not None or not in_sight

    @property
    def in_view(self) -> bool:
        """It is seen, and no longer searched for."""
        return self.state is State.TRACKING and self._trial is None

    def expired(self, frame: Frame) -> bool:
        limit = self.recipe.settings.forget_after
        unseen = min(self._unseen_for(frame), frame.time - self._seen_elsewhere_at)
        return self.state is State.LOST and 0 < limit < unseen

    def seen_elsewhere(self) -> None:
        """Another camera has it in sight, so it is not to be forgotten here."""
        if self._frame:
            self._seen_elsewhere_at = self._frame.time

    def remember(self, views: Sequence[View], distractors: Sequence[View]) -> None:
        """Takes views that another camera has of it, and of other things."""
        self.known_distractors.take(distractors)
        for view in views:
            self.gallery.take(view)
        if self.state is State.LOST:
            self._study(views)

    def search(self, frame: Frame, tiles: int) -> None:
        """Looks further afield."""
        self.searched_at = frame.time
        with self._forgiving(frame):
            found = self._redetector.search(frame, self._expectation(frame), tiles)
            if found and self._outranks(found, self.candidate):
                self.candidate = found

    def settle(self, frame: Frame) -> None:
        if self.candidate and not self.candidate.holds:
            with self._forgiving(frame):
                self._glimpse(frame, self.candidate)
        if self.recipe.network and self._trail:
            self.fit.ease(frame.time - self._trail[-1].time)
        super().settle(frame)
        seen = self.state is State.TRACKING
        self.known_distractors.follow(frame, self.estimate.box if seen else None)

    def track(self) -> Track:
        track = super().track()
        box = self.fit.shown(track.box)
        return track if box is track.box else dataclasses.replace(track, box=box)

    def close(self) -> None:
        super().close()
        if self._anchor:
            self._anchor.close()

    def _outranks(self, found: Candidate, near: Candidate | None) -> bool:
        """The search is no appeal against the decision on the box that is being followed."""
        if near is None:
            return True
        overlap = found.observation.box.iou(near.observation.box)
        judged = near.claim is Claim.CONTINUES and overlap > self.recipe.parameters.leads.same
        lead = self.recipe.parameters.decision.to_switch * near.holds
        return not judged and found.log_odds > near.log_odds + lead

    def _expectation(self, frame: Frame) -> Expectation:
        if self._trial:
            before, began, _ = self._trial
            return before._replace(unseen=before.unseen + frame.time - began)
        unseen = self._unseen_for(frame) if self._ever_seen else math.inf
        return Expectation(self.estimate, unseen, self.bounds is not None, self._exited)

    def _start_looking(self, frame: Frame, box: Box, mask: Image | None) -> None:
        super()._start_looking(frame, box, mask)
        if self.recipe.settings.anchor:
            if self._anchor:
                self._anchor.close()
            original = TargetPlugins(self.id, self.recipe)
            original.start_detector(frame, box, mask)
            tuned = self.recipe.parameters
            self._anchor = Anchor(Sweep(original, tuned.search), self.gallery, tuned.anchor)

    def _turn_to(self, frame: Frame) -> None:
        self.decision.made.clear()
        self._verifier.turn_to(frame)
        self.leads.advance(frame)

    def _look(self, frame: Frame, claim: Claim, detections_due: bool) -> Sighting | None:
        seen = self._plugins.follow(frame, self.estimate)
        if seen is None or seen.confidence < self.recipe.settings.min_confidence:
            return None
        return Sighting(seen, claim, to_check=True)

    def _verify(self, frame: Frame, sighting: Sighting) -> Candidate | None:
        seen, expected = sighting.observation, self._expectation(frame)
        claim = self._verifier.gated(seen.box, self.estimate, sighting.claim)
        if claim is not Claim.CONTINUES or self._trial:
            lead = self._redetector.weigh(frame, seen, expected, max(claim, Claim.REAPPEARS))
            return lead and lead._replace(claim=claim)
        measured = self._verifier.measure(frame, seen, expected, claim)
        if measured is None:
            return None
        valid = (
            self.advice
            and frame.time < self.advice.time + self.recipe.parameters.consultation.valid_for
        )
        return self.decision.weigh(
            measured._replace(opinion=self.advice.opinion if self.advice and valid else None)
        )

    def _accept(self, frame: Frame, candidate: Candidate) -> None:
        tuned, returns = self.recipe.parameters, candidate.claim is not Claim.CONTINUES
        if candidate.claim is Claim.RETURNS:
            self.fit.clear()
        if returns:
            self._trial = _Trial(
                self._expectation(frame), frame.time, frame.time + tuned.decision.trial
            )
        if self._trial:
            self.found_at, opinion = frame.time, candidate.opinion
            self.advice = Advice(opinion, frame.time) if opinion else None
            if candidate.confidence >= tuned.decision.to_confirm or frame.time >= self._trial.until:
                self._trial = None
                self.gallery.realign(frame, candidate.observation.box)
        if not self._trial:
            self._redetector.call_off()
        self._ever_seen = True
        super()._accept(frame, candidate)
        self._exited = margin(self.estimate.box, frame.bounds) < tuned.verifier.edge

    def _glimpse(self, frame: Frame, doubtful: Candidate) -> None:
        """A doubtful sighting is not reported, but the estimate keeps up with it in case."""
        likely = doubtful.confidence >= self.recipe.parameters.decision.to_follow
        if likely and doubtful.claim is Claim.CONTINUES and not self._trial:
            self.estimate = self._plugins.correct(frame, doubtful.observation)
            self._glimpsed_at = frame.time

    def _learn(self, frame: Frame, candidate: Candidate) -> None:
        if self.crowded:
            return
        seen, tuned = candidate.observation, self.recipe.parameters
        if candidate.opinion and candidate.claim is not Claim.CONTINUES:
            for _ in range(tuned.consultation.lessons):
                self._plugins.learn(frame, Observation(seen.box, 1.0), self.estimate)
        elif candidate.confidence >= tuned.decision.to_learn:
            self._plugins.learn(frame, seen, self.estimate)
        if candidate.confidence >= tuned.decision.to_learn and not self._trial:
            certain = bool(candidate.opinion) and candidate.confidence >= tuned.decision.sure
            self.gallery.learn(frame, seen.box, candidate.angle, candidate.embedding, certain)
            self._note_scene(frame, seen.box)
            self._scout.look_around(frame, seen.box)
        if candidate.cues and not self._trial:
            self._hindsight.check_drift(frame, seen.box, candidate.cues.drift)
        upright = abs(candidate.angle) < tuned.anchor.upright
        anchor = self._anchor if upright and not candidate.detected else None
        if anchor and (box := anchor.better_box(frame, seen.box)):
            self._plugins.start_detector(frame, box)
            self._start_motion(frame, box)
            self.fit.clear()
            self.gallery.realign(frame, box)

    def _note_scene(self, frame: Frame, box: Box) -> None:
        self._verifier.background.note(frame, box)
        self._hindsight.note(frame, box)

    def _forget_places(self) -> None:
        super()._forget_places()
        self._trial = None
        self._redetector.call_off()
        self._scout.forget_places()
        self._hindsight.clear()
        self._verifier.background.clear()
        self.known_distractors.lose_places()
