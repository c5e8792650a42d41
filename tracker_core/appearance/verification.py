"""Decides whether what a detector saw is really the target. docs/memory.md has the reasons."""

import math
from typing import NamedTuple

from tracker_core.appearance.background import BackgroundModel
from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.appearance.distractors import Distractors
from tracker_core.appearance.gallery import Gallery
from tracker_core.imaging.frame import Frame
from tracker_core.parameters.appearance import VerifierParameters
from tracker_core.plugin_host.contracts import Embeddings, Estimate, Observation


class Verifier(NamedTuple):
    """What a target is, and what it is not."""

    gallery: Gallery
    distractors: Distractors
    background: BackgroundModel
    min_confidence: float
    tuned: VerifierParameters

    def turn_to(self, frame: Frame) -> None:
        """Gets ready for the next frame."""
        self.background.follow_camera(frame)
        if self.gallery.match_colours(frame):
            self.distractors.embed_again()

    def verify(
        self, frame: Frame, seen: Observation | None, prediction: Estimate, claim: Claim
    ) -> Candidate | None:
        """The observation with its evidence, or `None` where it cannot be the target."""
        gallery, tuned = self.gallery, self.tuned
        if seen is None or seen.confidence < self.min_confidence:
            return None
        if seen.box.share_inside(frame.bounds) < tuned.min_inside:
            return None
        angle = prediction.angle if seen.angle is None else seen.angle
        embeddings = gallery.embed(frame, [seen.box], angle)
        viewed = float(gallery.likeness(embeddings)[0])
        recent = float(gallery.recent_likeness(embeddings)[0])
        rival = float(self.distractors.likeness(embeddings)[0])
        likeness = max(viewed, recent)

        if not self._within_gate(seen, prediction):
            claim = Claim.REAPPEARS if claim is Claim.CONTINUES else Claim.RETURNS
        elif claim is Claim.CONTINUES and recent < tuned.sudden * gallery.steadiness:
            claim = Claim.REAPPEARS

        if (
            self._has_drifted(seen, prediction, claim, embeddings, viewed)
            or (claim is not Claim.CONTINUES and self.distractors.hold(seen.box))
            or (claim is Claim.RETURNS and likeness < rival + tuned.tie)
            or self._is_background(seen, embeddings, viewed)
        ):
            return None
        evidence = (
            likeness
            - tuned.distractor_weight * max(rival, tuned.chance)
            - tuned.usual_weight * gallery.usual
            + tuned.detector_weight * seen.confidence
        )
        return Candidate(seen, angle, claim, embeddings[0], evidence, tuned)

    def _within_gate(self, seen: Observation, prediction: Estimate) -> bool:
        deviation = math.sqrt(max(prediction.covariance[0, 0], prediction.covariance[1, 1], 0.0))
        size = math.sqrt(prediction.box.area)
        reach = self.tuned.gate * size + self.tuned.gate_deviations * deviation
        return math.dist(seen.box.center, prediction.box.center) <= reach

    def _has_drifted(
        self,
        seen: Observation,
        prediction: Estimate,
        claim: Claim,
        embeddings: Embeddings,
        likeness: float,
    ) -> bool:
        """A box that stands still and no longer looks like the target is on the background."""
        tuned = self.tuned
        if math.hypot(*prediction.velocity) >= tuned.still * math.sqrt(seen.box.area):
            return False
        # The later views may have drifted too, but the first cannot have.
        if float(self.gallery.first_likeness(embeddings)[0]) < tuned.min_first_likeness:
            return True
        # A sure detector means a change of light, and a measured occlusion a partial cover.
        covered = (prediction.occlusion or 0.0) > tuned.partly_covered
        explained = (seen.confidence > tuned.sure or covered) and likeness >= tuned.empty
        changed = likeness < self.gallery.usual - tuned.changed
        return changed and not explained and claim is not Claim.RETURNS

    def _is_background(self, seen: Observation, embeddings: Embeddings, likeness: float) -> bool:
        doubtful = likeness < self.gallery.usual - self.tuned.familiar
        before = self.background.before(seen.box) if doubtful else None
        if before is None:
            return False
        ground = self.gallery.embed(before[0], [before[1]])
        same = self.gallery.similarities(embeddings, ground)[0, 0]
        return bool(same > max(likeness, self.tuned.same_background))
