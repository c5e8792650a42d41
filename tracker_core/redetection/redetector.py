"""Joins the steps propose, follow and score, for one added target."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.appearance.distractors import Distractors
from tracker_core.appearance.gallery import Gallery
from tracker_core.imaging.frame import Frame
from tracker_core.plugin_host.contracts import Embeddings, Floats, Observation
from tracker_core.plugin_host.recipe import Recipe
from tracker_core.plugin_host.target_plugins import TargetPlugins
from tracker_core.recognition.network_gallery import NetworkCues
from tracker_core.redetection.alignment import ANY_SIZE, LARGER, aligned
from tracker_core.redetection.cues import UNASKED, CueMeter, Expectation
from tracker_core.redetection.model import Model
from tracker_core.redetection.past_frames import PastFrames
from tracker_core.redetection.pool import Pool, Tracklet
from tracker_core.redetection.proposals import TileSearch
from tracker_core.redetection.shots import ShotChange
from tracker_core.redetection.tiles import SAME_SIZE, sizes_to_try
from tracker_core.types.box import Box


class Redetector:
    def __init__(self, gallery: Gallery, plugins: TargetPlugins, recipe: Recipe) -> None:
        self._gallery, self._min_confidence = gallery, recipe.settings.min_confidence
        self._tuned = tuned = recipe.parameters
        # A network would tell distractors from views by their sharpness, if that differed.
        detail = tuned.gallery.detail if recipe.network else tuned.distractors.detail
        self.distractors = Distractors(gallery, detail, tuned.distractors)
        self.pool = Pool(gallery, self.distractors, tuned.pool)
        self.past_frames, self.model = PastFrames(tuned.past_frames), Model(tuned.weights)
        self.own: Tracklet | None = None
        """The candidate that was last accepted, which holds the network's cues of the target."""
        self.returned_at = -math.inf
        self.shots = ShotChange()
        self._meter = CueMeter(gallery, self.distractors, self.shots, tuned.cues)
        self._tiles = TileSearch(plugins, tuned.search)
        self._surveys, self._surveyed_at, self._align_due = 0, -math.inf, -math.inf

    def turn_to(self, frame: Frame, target: Box | None) -> None:
        """Moves on to the next frame. `target` is its last box, if it was visible."""
        self.model.scored = []
        if self._gallery.match_colours(frame):
            self.distractors.embed_again()
        self.pool.advance(frame, target)
        self.past_frames.follow_camera(frame)
        self.shots.turn_to(frame, was_visible=target is not None)

    def judge(self, frame: Frame, candidate: Candidate, expected: Expectation) -> Candidate:
        """The candidate with its odds. They stay at nothing if its place rules it out."""
        seen, box, claim = candidate.observation, candidate.observation.box, candidate.claim
        (cues,), (match,) = self._meter.measure(frame, [seen], expected, candidate.angle)
        inside = box.share_inside(frame.bounds) >= self._tuned.target.min_inside
        if inside and claim is Claim.CONTINUES:
            odds = self.model.score(claim, box, cues, 1.0, self.own.network if self.own else None)
            return Candidate(seen, candidate.angle, claim, odds, match=match)
        candidate = candidate._replace(match=match)
        if not inside or self.pool.distractor_at(box) or self.pool.is_rejected(frame, box, match):
            return candidate
        tracklet = self.pool.place(frame, box)
        if not tracklet.looked_up and self.model.prior(claim, cues) > self._tuned.search.promising:
            self._look_up(frame, box)
            tracklet.start_again()
            return self.judge(frame, candidate, expected)
        if tracklet.scored_at != frame.time:
            tracklet.cues.add(cues)
            tracklet.scored_at = frame.time
            self._score(tracklet, claim)
        verified = tracklet.network.mean is not None
        return candidate._replace(log_odds=tracklet.log_odds, verified=verified)

    def search(self, frame: Frame, expected: Expectation, tiles: int) -> Candidate | None:
        """Has the detector look at the best box of some more tiles, and at the best so far."""
        for each in list(self.pool.followed):  # the detector follows them better than a template
            rejected = each.distractor if each.distractor and each.distractor.rejected else None
            if rejected and (seen := self._look(frame, each.box)) and seen.confidence > UNASKED:
                self.pool.follow(frame, seen.box, rejected)
        found = []
        if box := self._best_proposal(frame, expected, tiles):
            known = self.pool.at(box)
            if not (known and known.scored_at == frame.time):
                found.append(self._examine(frame, box, expected))
        for best in self.pool.best(1):
            if best.scored_at != frame.time and best.log_odds > self._tuned.search.promising:
                found.append(self._examine(frame, best.box, expected, best))
        chosen = _likeliest(found)
        if chosen is None or chosen.log_odds < self._tuned.search.promising:
            return chosen
        box, tracklet = chosen.observation.box, self.pool.at(chosen.observation.box)
        if chosen.holds or (tracklet and tracklet.cues.fresh == 1):
            odds = partial(self._odds, frame, expected)
            whole, _ = aligned(box, odds, LARGER)
            return _likeliest(
                [self._examine(frame, whole, expected) if whole != box else None, chosen]
            )
        return chosen

    def realigned(self, frame: Frame, candidate: Candidate) -> Box | None:
        """For a while after a return: a box there that is far more like a view that a user gave."""
        gallery, tuned = self._gallery, self._tuned.search
        if not self._align_due <= frame.time < self.returned_at + tuned.settling:
            return None
        self._align_due = frame.time + tuned.survey_every

        def rate(boxes: Sequence[Box]) -> Embeddings:
            return gallery.first_likeness(gallery.embed(frame, boxes, candidate.angle))

        box, gain = aligned(candidate.observation.box, rate, ANY_SIZE)
        margin = self._tuned.gallery.familiar
        return box if gain > margin and rate([box])[0] > gallery.usual - margin else None

    def vouches(self, frame: Frame, box: Box, held: Box | None) -> bool:
        """Whether a refiner's box may be the target, in place of any that is `held`."""
        if self.pool.distractor_at(box) or self.pool.is_rejected(frame, box):
            return False
        table = self.distractors.classifier.compare(self._gallery.embed(frame, [box, held or box]))
        (_, first, _, contrast), tuned = table[0] - table[1], self._tuned.refinement
        if held and held.iou(box) < tuned.agree:  # two things, of which either may be a copy
            return bool(contrast > tuned.takeover)
        return bool(table[0, 0] > tuned.vouched and first + contrast >= 0)

    def accepted(self, frame: Frame, box: Box) -> None:
        """The target is at this box, after a return or by a user's word."""
        self.own = self.pool.at(box) or self.pool.tracklet(frame, box)
        self.pool.candidates = []

    @property
    def verified(self) -> bool:
        """Whether a network has seen the candidate that was last accepted."""
        return self.own is not None and self.own.network.mean is not None

    def note_certain(self, frame: Frame, target: Box) -> bool:
        """While the target is certain: keeps the frame. True if a `survey` is due."""
        tuned, self.pool.candidates = self._tuned.search, []
        self.past_frames.note(frame, target)
        young = self._surveys < tuned.first_surveys
        return young or frame.time >= self._surveyed_at + tuned.survey_every

    def survey(self, frame: Frame, target: Box) -> None:
        """Looks for distractors."""
        tuned = self._tuned.search
        if self._surveys >= tuned.first_surveys:
            self._look_up(frame, target)  # in case the box has slid on to the scenery
        self._surveys, self._surveyed_at = self._surveys + 1, frame.time
        boxes = self._tiles.propose(frame, target, SAME_SIZE, 1, near=True)
        self.pool.note_distractors(
            frame, [b for b in boxes if b.share_inside(target) < tuned.apart]
        )

    def take_network_cues(
        self, frame: Frame, tracklet: Tracklet, cues: NetworkCues, expected: Expectation
    ) -> None:
        tracklet.network.add(np.array(cues))
        if tracklet.cues.mean is None:
            tracklet.cues.add(self._meter.unasked(frame, [tracklet.box], expected)[0])
        self._score(tracklet, Claim.RETURNS)

    def forget_places(self) -> None:
        self.pool.clear()
        self.past_frames.clear()

    def _score(self, each: Tracklet, claim: Claim) -> None:
        if (cues := each.cues.mean) is not None:
            each.log_odds = self.model.score(claim, each.box, cues, each.cues.fresh, each.network)

    def _look_up(self, frame: Frame, box: Box) -> None:
        for past, match in self.past_frames.matches(frame, box):
            self.distractors.add_from_past(past, match)

    def _look(self, frame: Frame, box: Box) -> Observation | None:
        seen = self._tiles.refine(frame, box)
        return seen if seen and seen.confidence >= self._min_confidence else None

    def _examine(
        self, frame: Frame, box: Box, expected: Expectation, tracklet: Tracklet | None = None
    ) -> Candidate | None:
        seen = self._look(frame, box)
        if tracklet:
            tracklet.log_odds = -math.inf
            agrees = seen and self.pool.at(seen.box) is tracklet
            if tracklet.network.mean is not None and not agrees:
                seen = Observation(box, 0.0)  # a network may know a pose that the detector does not
        if seen is None:
            return None
        return self.judge(frame, Candidate(seen, seen.angle or 0.0, Claim.RETURNS), expected)

    def _best_proposal(self, frame: Frame, expected: Expectation, tiles: int) -> Box | None:
        """By the cues alone, since the detector's close look costs far more."""
        tuned, last, placed = self._tuned.search, expected.estimate.box, expected.placed

        def best(boxes: Sequence[Box]) -> Box:
            return boxes[int(self._odds(frame, expected, boxes).argmax())]

        sizes = sizes_to_try(last, placed, frame.bounds, tuned)
        boxes = self._tiles.propose(frame, last, sizes, tiles, near=placed)
        if not (boxes := [box for box in boxes if not self.pool.distractor_at(box)]):
            return None
        box = best(boxes)
        return best([box.scaled(tuned.scale_step**step) for step in (0, -0.5, 0.5)])

    def _odds(self, frame: Frame, expected: Expectation, boxes: Sequence[Box]) -> Floats:
        return self.model.prior(Claim.RETURNS, self._meter.unasked(frame, boxes, expected))


def _likeliest(found: Sequence[Candidate | None]) -> Candidate | None:
    return max(filter(None, found), key=lambda each: each.log_odds, default=None)
