"""Goes on comparing each young track, as a whole, with targets that had gone before it began."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from tracker_core.association.doubt import needed_to_return
from tracker_core.association.pair_model import PairModel, ReturnCues
from tracker_core.identity.describer import EMBEDDER, Describer
from tracker_core.identity.description import Description
from tracker_core.identity.identity import cut_side
from tracker_core.identity.metric import Likeness
from tracker_core.imaging.frame import Frame
from tracker_core.kernels import cosines
from tracker_core.parameters.association import ReidentificationParameters
from tracker_core.plugin_host.settings import Settings
from tracker_core.targets.target import Target
from tracker_core.types.box import apart
from tracker_core.types.track import State


class Verdict(NamedTuple):
    old: Target
    log_odds: float
    proven: bool


class Reidentification:
    def __init__(
        self,
        describer: Describer,
        model: PairModel,
        settings: Settings,
        tuned: ReidentificationParameters,
    ) -> None:
        self._describer, self._model, self._settings, self._tuned = (
            describer,
            model,
            settings,
            tuned,
        )

    def judge(
        self, frame: Frame, tracks: Sequence[Target], targets: Sequence[Target]
    ) -> dict[Target, Verdict]:
        """The likeliest of the `targets` for each of these spawned `tracks` that has one."""
        bounds, verdicts = frame.bounds, {}
        gone = [
            each
            for each in targets
            if each.state is not State.TRACKING or cut_side(each.estimate.box, bounds)
        ]
        for track in tracks if gone else ():
            young = frame.time < track.identity.born_at + self._tuned.young
            olds = [e for e in gone if (young or not e.spawned) and self._may_be(frame, track, e)]
            if olds and (verdict := self._likeliest(frame, track, olds, targets)):
                verdicts[track] = verdict
        return verdicts

    def _may_be(self, frame: Frame, track: Target, old: Target) -> bool:
        """Two that were ever seen together are never one, unless a panorama's seam cut them."""
        ours, theirs = track.identity, old.identity
        if old is track or (self._settings.strict_labels and not old.answers_to(ours.label)):
            return False
        if theirs.detected_at < ours.born_at and old.last_visible < ours.confirmed_at:
            return True
        if ours.first is None or theirs.last is None or not theirs.born_at < ours.born_at:
            return False
        opposite = cut_side(ours.first, frame.bounds) * cut_side(theirs.last, frame.bounds) < 0
        return opposite and theirs.inside[1] < ours.born_at and theirs.detected_at < ours.inside[0]

    def _likeliest(
        self, frame: Frame, track: Target, olds: Sequence[Target], targets: Sequence[Target]
    ) -> Verdict | None:
        tuned, describer = self._tuned, self._describer
        key = max(track.identity.descriptions, default=EMBEDDER)
        if not any(key in each.identity.descriptions for each in olds):
            key = EMBEDDER
        if (own := describer.description(frame, track, key)) is None:
            return None
        known = [(old, d) for old in olds if (d := describer.description(frame, old, key))]
        if len(known) > tuned.shortlist:
            rows = np.vstack([each.whole.appearance.row for _, each in known])
            lengths = np.sqrt(np.einsum("nd,nd->n", rows, rows)) + 1e-6
            order = np.argsort(-cosines(own.whole.appearance.row, rows)[0] / lengths, kind="stable")
            known = [known[index] for index in order[: tuned.shortlist]]
        alike = [self._compare(key, own, theirs) for _, theirs in known]
        scored = []
        for index, (old, _) in enumerate(known):
            rival = max((e.distinct for n, e in enumerate(alike) if n != index), default=-1.0)
            cues = self._cues(frame, track, old, own, alike[index], rival)
            # Labelled footage gives whoever returns to the picture a new id, so no fit learns that.
            by_looks = tuned.steepness * (cues.distinct - tuned.recognised)
            fitted = self._model.score("return", cues, (frame, old, track))
            scored.append((max(fitted, by_looks), -index))
        if not scored:
            return None
        (log_odds, index), *rest = sorted(scored, reverse=True)
        old, theirs = known[-index]
        if log_odds < tuned.promising or old.refuses(frame, track.estimate.box):
            return None
        if self._twin(frame, old, theirs, key, targets) > alike[-index].plain - tuned.twin_margin:
            return None
        if (
            not old.answers_to(track.identity.label)
            and track.identity.label not in old.identity.votes
        ):
            log_odds -= old.recipe.parameters.matching.label_cost
        clear = not rest or log_odds > rest[0][0] + tuned.margin
        like = old.spawned or alike[-index].distinct > needed_to_return(
            old.identity, old.recipe.parameters.doubt
        )
        proven = log_odds > 0 and clear and like and old.state is not State.TRACKING
        return Verdict(old, log_odds, proven)

    def _compare(self, key: int, own: Description, theirs: Description) -> Likeness:
        return self._describer.compare(key, own.whole.appearance, theirs.whole.appearance)

    def _cues(
        self,
        frame: Frame,
        track: Target,
        old: Target,
        own: Description,
        alike: Likeness,
        rival: float,
    ) -> ReturnCues:
        ours, theirs = track.identity, old.identity
        first, last = ours.first or track.estimate.box, old.estimate.box
        placed = old.bounds is not None and old.last_visible > -math.inf
        gap = (
            max(ours.born_at - old.last_visible, 0.0) if placed else self._settings.spawned_lifetime
        )
        sizes = zip(ours.size, theirs.size if theirs.size[0] else last[2:], strict=True)
        resize = min(abs(math.log(max(a, 1.0) / b)) for a, b in sizes) if placed else 0.0
        leap = min(apart(last, first), apart(theirs.last or last, first))
        return ReturnCues(
            *alike,
            rival=max(rival - alike.distinct, 0.0),
            scant=1 / (1 + own.whole.weight),
            near=placed * math.exp(-((leap / (1 + self._tuned.speed * gap)) ** 2)),
            resize=min(resize, 1.0),
            gap=math.log1p(min(gap, self._settings.spawned_lifetime)),
            exited=placed and bool(cut_side(theirs.last or last, frame.bounds)),
        )

    def _twin(
        self, frame: Frame, old: Target, theirs: Description, key: int, targets: Sequence[Target]
    ) -> float:
        """The likeness of the most similar thing that was seen with it: a conveyor's next item."""
        identity = old.identity
        met = (
            each
            for each in targets
            if each is not old
            and -math.inf < max(identity.born_at, each.identity.born_at)
            and identity.born_at < each.identity.inside[1]
            and each.identity.born_at < identity.inside[1]
        )
        for other in islice(met, self._tuned.cohort):
            if description := other.identity.descriptions.get(key):
                identity.twin = max(identity.twin, self._compare(key, description, theirs).plain)
        return identity.twin
