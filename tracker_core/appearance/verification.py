"""Measures the cues of what a detector saw, against all that is known of the target."""

import math
from typing import NamedTuple

from tracker_core.appearance.background import BackgroundModel
from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.appearance.cues import Cues
from tracker_core.appearance.distractors import Distractors
from tracker_core.appearance.gallery import Gallery
from tracker_core.imaging.frame import Frame
from tracker_core.parameters.appearance import VerifierParameters
from tracker_core.plugin_host.contracts import Embeddings, Estimate, Observation
from tracker_core.types.box import Box


class Expectation(NamedTuple):
    """Where the target should be."""

    estimate: Estimate
    unseen: float
    """Seconds since it was last seen; infinite if that was in another run, or never."""
    placed: bool
    """False for a photo that was never found, whose size says nothing."""
    exited: bool = False


class Verifier(NamedTuple):
    """What a target is, and what it is not."""

    gallery: Gallery
    distractors: Distractors
    background: BackgroundModel
    tuned: VerifierParameters

    def turn_to(self, frame: Frame) -> None:
        """Gets ready for the next frame."""
        self.background.follow_camera(frame)
        if self.gallery.match_colours(frame):
            self.distractors.embed_again()

    def gated(self, box: Box, prediction: Estimate, claim: Claim) -> Claim:
        """A box too far from the prediction has a weaker claim."""
        if self._jump(box, prediction) <= 1:
            return claim
        return Claim.REAPPEARS if claim is Claim.CONTINUES else Claim.RETURNS

    def measure(
        self, frame: Frame, seen: Observation, expected: Expectation, claim: Claim
    ) -> Candidate | None:
        """The sighting with its cues, not yet weighed; `None` if its place rules it out."""
        gallery, tuned, prediction, box = self.gallery, self.tuned, expected.estimate, seen.box
        inside = box.share_inside(frame.bounds)
        if inside < tuned.min_inside:
            return None
        if claim is not Claim.CONTINUES and self.distractors.hold(box):
            return None
        angle = 0.0 if claim is Claim.RETURNS else prediction.angle
        angle = angle if seen.angle is None else seen.angle
        rows = gallery.embed(frame, [box], angle)
        viewed, recent = float(gallery.likeness(rows)[0]), float(gallery.recent_likeness(rows)[0])
        first = float(gallery.first_likeness(rows)[0])
        speed = math.hypot(*prediction.velocity) / math.sqrt(prediction.box.area)
        still = math.exp(-speed / tuned.still) if claim is Claim.CONTINUES else 1.0
        suspect = still > tuned.moving and first < tuned.unchanged
        ground = self._ground_likeness(box, rows) if suspect else 0.0
        # A box that is being followed has no need to stand out from the distractors.
        contrast = (
            0 if claim is Claim.CONTINUES else self.distractors.contrast(rows, tuned.ridge)[0]
        )
        leap, resize = self.displacement(box, expected)
        cues = Cues(
            likeness=max(viewed, recent),
            first=first,
            contrast=float(contrast),
            rival=max(float(self.distractors.likeness(rows)[0]) - tuned.chance, 0.0),
            detector=seen.confidence,
            sudden=max(gallery.steadiness - recent, 0.0),
            change=(gallery.usual - viewed) * (1 - seen.confidence),
            drift=still * (1 - first),
            empty=still * min(max(1 - first / tuned.unrelated, 0.0), 1.0),
            background=still * max(ground - first, 0.0),
            near=self._recently(expected) * max(1 - self._jump(box, prediction), 0.0),
            leap=leap,
            resize=resize,
            outside=1 - inside,
            exited=float(expected.exited),
        )
        return Candidate(seen, angle, claim, -math.inf, rows[0], cues)

    def displacement(self, box: Box, expected: Expectation) -> tuple[float, float]:
        """How far a box is from the target's last place and size, fading as time passes."""
        last, recently = expected.estimate.box, self._recently(expected)
        far = min(math.dist(box.center, last.center) / math.sqrt(last.area) / self.tuned.far, 1)
        return recently * far, recently * abs(math.log(box.area / last.area)) / 2

    def _recently(self, expected: Expectation) -> float:
        return math.exp(-expected.unseen / self.tuned.recently)

    def _jump(self, box: Box, prediction: Estimate) -> float:
        """The distance from the prediction, where 1 is the edge of the gate."""
        deviation = math.sqrt(max(prediction.covariance[0, 0], prediction.covariance[1, 1], 0.0))
        size = math.sqrt(prediction.box.area)
        gate = self.tuned.gate * size + self.tuned.gate_deviations * deviation
        return math.dist(box.center, prediction.box.center) / gate

    def _ground_likeness(self, box: Box, rows: Embeddings) -> float:
        """To the same place, as it was before the target came."""
        before = self.background.before(box)
        if before is None:
            return 0.0
        ground = self.gallery.embed(before[0], [before[1]])
        return float(self.gallery.similarities(rows, ground)[0, 0])


def margin(box: Box, bounds: Box) -> float:
    """From the box to the frame's nearest edge, in target sizes."""
    gaps = box.x, box.y, bounds.width - box.x - box.width, bounds.height - box.y - box.height
    return min(gaps) / math.sqrt(box.area)
