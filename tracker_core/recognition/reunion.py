"""Re-identifies spawned targets: a newcomer that the network knows takes back its old id.

The network answers some frames late. Until then the newcomer is reported under an id of its own.
"""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from tracker_core.appearance.discriminant import Discriminant
from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import View, cut
from tracker_core.parameters.recognition import ReunionParameters
from tracker_core.plugin_host.contracts import Embeddings
from tracker_core.plugin_host.shared_embedder import SharedEmbedder
from tracker_core.targets.roster import Roster
from tracker_core.targets.spawned import SpawnedTarget
from tracker_core.types.track import State

Pair = tuple[SpawnedTarget, SpawnedTarget]


class Inquiry(NamedTuple):
    """Who is this newcomer? The lane reads only the views, and uses the targets as names."""

    network: SharedEmbedder
    newcomer: SpawnedTarget
    look: View
    views: dict[SpawnedTarget, Sequence[View]]
    """Of those that it may be, and of others, which show how alike two targets can look."""
    suspects: Sequence[SpawnedTarget]


class Reunions:
    def __init__(self, roster: Roster, tuned: ReunionParameters) -> None:
        self._roster, self._tuned = roster, tuned
        self._asked: dict[SpawnedTarget, int] = {}
        self._embedded: dict[View, Embeddings] = {}  # only the lane touches it

    def inquiries(self, frame: Frame) -> list[Inquiry]:
        """About the newcomers whose turn it is. The lane must be idle."""
        spawned = [each for each in self._roster.targets if isinstance(each, SpawnedTarget)]
        network = spawned[0].recipe.shared_network() if spawned else None
        if network is None:
            return []
        self._asked = {each: self._asked.get(each, 0) for each in spawned}
        kept = {view for each in spawned for view in each.gallery.views}
        self._embedded = {view: row for view, row in self._embedded.items() if view in kept}
        due = (each for each in spawned if self._is_due(each, frame))
        found = (self._inquiry(network, frame, each, spawned) for each in due)
        return list(islice(filter(None, found), self._tuned.newcomers))

    def answer(self, frame: Frame, inquiries: Sequence[Inquiry]) -> list[Pair]:
        """In the lane: each newcomer that was recognised, with the target that it is."""
        pairs = []
        for inquiry in inquiries:
            inquiry.network.measure_scale(frame, frame.bounds.scaled(0.1))
            contrasts = self._contrasts(inquiry)
            *_, second, best = sorted([0.0, *contrasts])
            if best > max(self._tuned.recognised, second + self._tuned.margin):
                pairs.append((inquiry.newcomer, inquiry.suspects[contrasts.index(best)]))
        return pairs

    def reunite(self, frame: Frame, pairs: Sequence[Pair]) -> None:
        """Acts on an answer, as far as it still holds."""
        for newcomer, gone in pairs:
            present = {newcomer, gone} <= set(self._roster.targets)
            if present and newcomer.state is State.TRACKING and _may_be(newcomer, gone):
                newcomer.inherit(frame, gone)
                self._roster.merge(newcomer, gone)

    def _is_due(self, target: SpawnedTarget, frame: Frame) -> bool:
        ages, age = self._tuned.ages[self._asked[target] :], frame.time - target.born_at
        clear = target.state is State.TRACKING and not target.crowded
        return clear and bool(ages) and ages[0] <= age < self._tuned.max_age

    def _inquiry(
        self,
        network: SharedEmbedder,
        frame: Frame,
        newcomer: SpawnedTarget,
        spawned: Sequence[SpawnedTarget],
    ) -> Inquiry | None:
        tuned = self._tuned
        self._asked[newcomer] += 1
        latest = sorted(spawned, key=lambda each: -(each.seen_at or 0.0))
        suspects = [each for each in latest if _may_be(newcomer, each)][: tuned.suspects]
        if not suspects:
            return None
        others = [each for each in latest if each is not newcomer and each not in suspects]
        views: dict[SpawnedTarget, Sequence[View]] = {
            **{each: each.gallery.views[-1:] for each in others[: tuned.others]},
            **{each: each.gallery.views[-tuned.views :] for each in suspects},
        }
        look = cut(frame, newcomer.estimate.box, tuned.detail)
        return Inquiry(network, newcomer, look, views, suspects)

    def _contrasts(self, inquiry: Inquiry) -> list[float]:
        """For each suspect, by a discriminant between it and all the rest."""
        network, tuned = inquiry.network, self._tuned

        def embedded(view: View) -> Embeddings:
            return network.embed(Frame(view.image), [view.box])

        for view in (view for views in inquiry.views.values() for view in views):
            if view not in self._embedded:
                self._embedded[view] = embedded(view)[0]
        rows = np.array(
            [self._embedded[view] for views in inquiry.views.values() for view in views]
        )
        owners = [target for target, views in inquiry.views.items() for _ in views]
        look, compare = embedded(inquiry.look), network.scale.similarities
        owned = [np.array([owner is each for owner in owners]) for each in inquiry.suspects]
        return [
            float(Discriminant(rows[own], rows[~own], compare, tuned.ridge).contrast(look)[0])
            if compare(look, rows[own]).max() > tuned.alike
            else 0.0
            for own in owned
        ]


def _may_be(newcomer: SpawnedTarget, gone: SpawnedTarget) -> bool:
    """Two targets that were seen at the same time are not one."""
    before = gone.seen_at is None or gone.seen_at < newcomer.born_at
    return gone.state is not State.TRACKING and before and gone.answers_to(newcomer.label)
