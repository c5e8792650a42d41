"""Pairs detections with targets, by optimal assignment on the odds that a fitted model gives.

Confident detections go first, and doubtful ones may then only continue what is being followed, as
in ByteTrack (Zhang and others, 2022). Only pairs that are near each other are scored, and only
those that their boxes leave open are embedded, so a crowd takes linear time.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tracker_core import kernels
from tracker_core.association.assignment import Odds, best_pairs
from tracker_core.association.leaps import leaps
from tracker_core.association.overlap import mask_overlap, shared_area
from tracker_core.association.pair_model import PairCues, PairModel
from tracker_core.identity.describer import Describer
from tracker_core.imaging.frame import Frame
from tracker_core.parameters.association import MatchingParameters
from tracker_core.plugin_host.settings import Settings
from tracker_core.plugin_host.shared_embedder import embed_together
from tracker_core.targets.target import Target
from tracker_core.targets.trail import Place
from tracker_core.types.box import MIN_SIDE, turned_like, upright
from tracker_core.types.detection import Detection
from tracker_core.types.track import State


class Matches(NamedTuple):
    """Rows are indices of targets, and columns of detections."""

    columns: dict[int, int]
    """By row."""
    odds: Odds
    """Of every pair that was allowed, less what it needed."""


class Matcher:
    def __init__(
        self, describer: Describer, model: PairModel, settings: Settings, tuned: MatchingParameters
    ) -> None:
        self._describer, self._model, self._settings, self._tuned = (
            describer,
            model,
            settings,
            tuned,
        )

    def match(
        self, frame: Frame, detections: Sequence[Detection], targets: Sequence[Target]
    ) -> Matches:
        """As things stood in `frame`: the one that the detections were computed on."""
        tuned, confident = self._tuned, self._settings.spawn_score
        places = [target.place_in(frame) for target in targets]
        cues = self._near_pairs(frame, detections, targets, places)
        odds, doubtful, firm = {}, {}, []
        for (row, column), own in cues.items():
            target, found = targets[row], detections[column]
            seen = places[row].state is State.TRACKING
            if seen and own.overlap > tuned.firm_overlap:
                firm.append((row, column))
                if found.score < confident and target.answers_to(found.label):
                    doubtful[row, column] = own.overlap
            if found.score >= confident:
                score = self._score(frame, target, found, own, seen, ", boxes")
                if score > -math.inf:
                    odds[row, column] = score
        if open_pairs := self._left_open(frame, odds, places, detections):
            self._add_appearance(frame, detections, targets, places, cues, open_pairs, odds)
        columns = best_pairs({pair: odds[pair] for pair in odds if odds[pair] > 0})
        if not frame.blank and len(firm) != len(detections):
            moved = leaps(
                frame, detections, targets, places, firm, self._describer, confident, tuned
            )
            if moved:
                taken = set(moved.values())
                rest = (pair for pair in odds if pair[0] not in moved and pair[1] not in taken)
                columns = best_pairs({p: odds[p] for p in rest if odds[p] > 0}) | moved
        if doubtful:
            columns |= best_pairs({p: doubtful[p] for p in doubtful if p[0] not in columns})
        return Matches(columns, odds)

    def _near_pairs(
        self,
        frame: Frame,
        detections: Sequence[Detection],
        targets: Sequence[Target],
        places: Sequence[Place],
    ) -> dict[tuple[int, int], PairCues]:
        """Their cues, but for those of appearance."""
        tuned, rows, regions = self._tuned, [], []
        more = (tuned.grown - 1) / 2
        for row, (_, box, state, variance) in enumerate(places):
            if state is not State.LOST:
                x, y, width, height = upright(box, a) if (a := targets[row].angle) else box
                gate = tuned.gate * variance**0.5 if state is State.OCCLUDED else 0.0
                across, down = more * width + gate, more * height + gate
                rows.append(row)
                regions.append((x - across, y - down, width + 2 * across, height + 2 * down))
        boxes = [upright(each.box, each.angle) if each.angle else each.box for each in detections]
        pairs = {}
        for index, column, _ in kernels.touching(regions, boxes):
            row = rows[index]
            if cues := self._cues(frame, targets[row], places[row], detections[column]):
                pairs[row, column] = cues
        return pairs

    def _cues(
        self, frame: Frame, target: Target, place: Place, found: Detection
    ) -> PairCues | None:
        tuned, box, grown = self._tuned, found.box, self._tuned.grown
        if turned := found.angle or target.turned:
            box, angle = turned_like(box, found.angle, target.angle)
        (x, y, width, height), (u, v, across, down) = place.box, box
        right, bottom = frame.bounds[2:]
        beyond = x < 0 or y < 0 or x + width > right or y + height > bottom
        if beyond and not turned and box.share_inside(frame.bounds) > 0.99:
            # The detector clips its boxes, so it would clip this one too.
            inside = place.box.intersection(frame.bounds)
            x, y, width, height = inside if min(inside[2:]) >= MIN_SIDE else place.box
        dx, dy = abs(x - u + (width - across) / 2), abs(y - v + (height - down) / 2)
        if turned:
            shared = shared_area(
                (place.box.scaled(grown), target.angle), (box.scaled(grown), angle)
            )
        else:
            wide = min((width + across) * grown / 2 - dx, width * grown, across * grown)
            high = min((height + down) * grown / 2 - dy, height * grown, down * grown)
            shared = wide * high if wide > 0 and high > 0 else 0.0
        overlap = shared / ((width * height + across * down) * grown * grown - shared)
        own = tuned.box_error**2 * width * height
        surprise = ((dx * dx + dy * dy) / (place.variance + own)) ** 0.5
        if overlap < tuned.min_overlap and (place.state is State.TRACKING or surprise > tuned.gate):
            return None
        if found.mask and (mask := target.mask_at(place.box)):
            overlap = (overlap + mask_overlap(mask, found.mask)) / 2
        sides = abs(math.log(width / across)), abs(math.log(height / down))
        undetected = frame.time - target.identity.detected_at
        return PairCues(
            overlap,
            surprise if surprise < 2 * tuned.gate else 2 * tuned.gate,
            math.log1p(place.variance / own) / 2,
            *(sides if sides[0] < sides[1] else sides[::-1]),
            not target.confirmed,
            math.log1p(undetected) if 0 < undetected < math.inf and target.spawned else 0.0,
        )

    def _score(
        self, frame: Frame, target: Target, found: Detection, cues: PairCues, seen: bool, kind: str
    ) -> float:
        """The log-odds, less what a pair needs."""
        tuned, cost = self._tuned, 0.0
        if not target.answers_to(found.label):
            if self._settings.strict_labels or cues.overlap < tuned.firm_overlap:
                return -math.inf
            cost = tuned.label_cost
        if not seen and target.rejected and target.refuses(frame, found.box):
            return -math.inf
        stage = ("seen" if seen else "unseen") + kind
        return self._model.score(stage, cues, (frame, target, found)) - cost

    def _left_open(
        self, frame: Frame, odds: Odds, places: Sequence[Place], detections: Sequence[Detection]
    ) -> list[tuple[int, int]]:
        """The pairs that their boxes do not settle. Those that cannot win leave the `odds`."""
        if frame.blank and all([each.embedding is None for each in detections]):  # noqa: C419
            return []
        margin = self._tuned.decisive
        rivals: dict[int, list[float]] = {}
        for (row, column), score in odds.items():
            rivals.setdefault(row, []).append(score)
            rivals.setdefault(~column, []).append(score)
        settled = set()
        for (row, column), score in odds.items():
            if score > margin and places[row].state is State.TRACKING:
                both = rivals[row] + rivals[~column]
                if not both[2:] or sorted(both)[-3] < score - margin:
                    settled |= {(row, column), row, ~column}
        for pair in [p for p in odds if p not in settled and (p[0] in settled or ~p[1] in settled)]:
            del odds[pair]
        return [pair for pair in odds if pair not in settled]

    def _add_appearance(
        self,
        frame: Frame,
        detections: Sequence[Detection],
        targets: Sequence[Target],
        places: Sequence[Place],
        cues: dict[tuple[int, int], PairCues],
        pairs: Sequence[tuple[int, int]],
        odds: Odds,
    ) -> None:
        describer = self._describer
        keyed = [(row, col, describer.key(targets[row], detections[col])) for row, col in pairs]
        embed_together(
            e for _, c, key in keyed for e in describer.requests(frame, detections[c], key)
        )
        for row, column, key in keyed:
            target, found, seen = (
                targets[row],
                detections[column],
                places[row].state is State.TRACKING,
            )
            likeness = describer.likeness(
                frame, target, key, describer.appearance(frame, found, key)
            )
            if likeness is None:
                continue
            # A late detection may be of a moment when a target that was seen since was half hidden.
            if (
                not seen
                and likeness.plain < self._tuned.unlike
                and (target.seen_at or 0) <= frame.time
            ):
                del odds[row, column]
                continue
            whole = PairCues(*cues[row, column][:-2], *likeness)
            odds[row, column] = self._score(frame, target, found, whole, seen, "")
