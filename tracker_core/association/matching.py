"""Pairs detections with targets, by optimal assignment on overlap, motion and appearance.

Confident detections go first, and doubtful ones may then only continue what is being followed, as
in ByteTrack (Zhang and others, 2022). What is left is compared with the targets that have gone.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracker_core.association.plain import plain_pairs
from tracker_core.imaging.frame import Frame
from tracker_core.parameters.association import MatchingParameters
from tracker_core.plugin_host.contracts import Floats
from tracker_core.plugin_host.shared_embedder import embed_together
from tracker_core.targets.target import Place, Target
from tracker_core.types.box import Box, overlaps
from tracker_core.types.detection import Detection
from tracker_core.types.track import State


class Pair(NamedTuple):
    target: Target
    column: int
    """Which of the detections."""
    returns: bool
    """The target was recognised away from its prediction."""


@cache
def load_solver() -> Callable[..., Any]:
    """Its import takes longer than all the rest of the engine, or than several frames."""
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment


def associate(
    frame: Frame,
    detections: Sequence[Detection],
    targets: Sequence[Target],
    confident: float,
    tuned: MatchingParameters,
) -> list[Pair]:
    """The pairs, as things stood in `frame`: the one that the detections were computed on."""
    if not detections or not targets:
        return []
    places = [target.place_in(frame) for target in targets]
    strong = np.array([detection.score >= confident for detection in detections])
    plain = plain_pairs(detections, strong, targets, places, tuned)
    taken = set(plain.values())
    rows = [row for row in range(len(targets)) if row not in plain]
    columns = [column for column in range(len(detections)) if column not in taken]
    pairs = [Pair(targets[row], column, returns=False) for row, column in plain.items()]
    if not (rows and columns):
        return pairs
    left = [(targets[row], places[row]) for row in rows]
    table, strong = (
        _Table(frame, [detections[i] for i in columns], left, targets, tuned),
        strong[columns],
    )
    rest = table.assign(table.nearby(strong), returns=False)
    for stage, wanted in (
        (table.loose, strong),
        (table.followed, ~strong),
        (table.recognised, strong),
    ):
        if table.has_free(wanted):
            rest += table.assign(stage(wanted), returns=stage == table.recognised)
    return pairs + [pair._replace(column=columns[pair.column]) for pair in rest]


class _Table:
    """Targets down, detections across. Each method scores the pairs that it allows above 0."""

    def __init__(
        self,
        frame: Frame,
        detections: Sequence[Detection],
        placed: Sequence[tuple[Target, Place]],
        everyone: Sequence[Target],
        tuned: MatchingParameters,
    ) -> None:
        targets, places = [target for target, _ in placed], [place for _, place in placed]
        self._tuned, self._everyone = tuned, everyone
        self._frame, self._detections, self._targets = frame, detections, targets
        theirs = np.array([place.box for place in places])
        boxes = np.array([detection.box for detection in detections])
        self._seen = np.array([place.state is State.TRACKING for place in places])[:, None]
        self._placed = np.array([place.state is not State.LOST for place in places])[:, None]
        self._fresh = (
            np.array([frame.time - (t.seen_at or 0.0) < tuned.fresh for t in targets])[:, None]
            & self._placed
        )
        self._tentative = np.array([not t.confirmed for t in targets])[:, None]
        self._overlap = overlaps(theirs, boxes, tuned.grown)
        apart = (theirs[:, None, :2] + theirs[:, None, 2:] / 2) - (boxes[:, :2] + boxes[:, 2:] / 2)
        variance = np.array([place.variance for place in places])[:, None]
        self._deviations = np.square(apart).sum(axis=2) / (variance + 1e-6)
        self._resize = (
            np.abs(np.log(theirs[:, 2:].prod(axis=1)[:, None] / boxes[:, 2:].prod(axis=1))) / 2
        )
        labels = {detection.label for detection in detections}
        answers = {label: [target.answers_to(label) for target in targets] for label in labels}
        self._same_label = np.array([answers[detection.label] for detection in detections]).T
        self._boxes, self._theirs = boxes, theirs
        self._free = np.ones(self._overlap.shape, bool)
        self._refused = np.zeros_like(self._free)
        for row, target in enumerate(targets):
            if target.rejected and not self._seen[row]:
                self._refused[row] = [target.refuses(frame, each.box) for each in detections]

    def has_free(self, columns: NDArray[np.bool_]) -> bool:
        return bool((self._free & columns).any())

    def nearby(self, columns: NDArray[np.bool_]) -> Floats:
        tuned = self._tuned
        near = (self._overlap > tuned.min_overlap) | (~self._seen & (self._deviations < tuned.gate))
        may_flip = np.array([target.may_flip for target in self._targets])[:, None]
        label = self._same_label | (may_flip & (self._overlap > tuned.firm_overlap))
        allowed = near & label & self._placed & columns & (self._resize < np.log(tuned.max_resize))
        leaps = self._leaps(columns)
        leaping = ~allowed & np.isfinite(leaps)
        allowed |= leaping
        contested = (allowed.sum(axis=0) > 1) | (allowed.sum(axis=1, keepdims=True) > 1)
        likeness = self._likeness(allowed & (contested | ~self._seen | leaping))
        # The further from its prediction, the more an unseen target has to look like itself.
        needed = tuned.unlike + tuned.far_doubt * np.maximum(
            1 - self._overlap / tuned.firm_overlap, 0
        )
        # A late detection may be of a moment when a target that was seen since was half hidden.
        seen_since = np.array([self._frame.time < (t.seen_at or 0.0) for t in self._targets])[
            :, None
        ]
        allowed &= self._seen | (likeness > needed) | (seen_since & (needed <= tuned.unlike))
        # Looks cannot say which twin it is, so the one that was seen all along keeps it.
        held = (near & self._seen).any(axis=0)
        for row in _rows_of(allowed & ~self._seen & held):
            allowed[row] &= ~(held & self._has_twin(self._targets[row]))
        costs = (
            tuned.tentative_cost * self._tentative
            + tuned.unseen_cost * ~self._seen
            + tuned.label_cost * ~self._same_label
            + tuned.leap_cost * np.where(leaping, leaps, 0)
        )
        return allowed * np.maximum(self._overlap + tuned.looks_weight * likeness - costs, 1e-3)

    def loose(self, columns: NDArray[np.bool_]) -> Floats:
        """A poor box on a target that has no better one is that target, and not a new one."""
        allowed = (
            self._free
            & self._fresh
            & self._same_label
            & columns
            & (self._overlap > self._tuned.min_overlap)
        )
        return (allowed & (self._likeness(allowed) > self._tuned.unlike)) * self._overlap

    def followed(self, columns: NDArray[np.bool_]) -> Floats:
        allowed = (
            self._seen & self._same_label & columns & (self._overlap > self._tuned.firm_overlap)
        )
        return allowed * self._overlap

    def recognised(self, columns: NDArray[np.bool_]) -> Floats:
        allowed = self._free & ~self._seen & self._same_label & columns
        likeness = self._likeness(allowed)
        allowed &= likeness > self._tuned.recognised
        # Targets that other detections took show how alike a distractor can be in this scene.
        others = np.zeros_like(allowed)
        others[np.flatnonzero(~self._free.any(axis=1))[: self._tuned.cohort]] = allowed.any(axis=0)
        rival = (self._likeness(others) * others).max(axis=0)
        allowed &= likeness > rival + self._tuned.margin
        for row in _rows_of(allowed):
            allowed[row] &= not self._has_twin(self._targets[row])
        return allowed * likeness

    def assign(self, scores: Floats, returns: bool) -> list[Pair]:
        scores = scores * (self._free & ~self._refused)
        pairs = []
        for row, column in zip(*load_solver()(scores, maximize=True), strict=True):
            if scores[row, column] > 0:
                self._free[row] = self._free[:, column] = False
                pairs.append(Pair(self._targets[row], int(column), returns))
        return pairs

    def _leaps(self, columns: NDArray[np.bool_]) -> Floats:
        """In target sizes, for targets that no detection fits, to those that fit no target.

        A sudden stop, start or bounce leaves such a pair. It is infinite unless they look alike.
        """
        tuned, frame = self._tuned, self._frame
        leaps, firm = np.full(self._overlap.shape, np.inf), self._overlap > tuned.firm_overlap
        firm &= self._seen
        allowed = self._seen & ~firm.any(axis=1, keepdims=True) & (columns & ~firm.any(axis=0))
        allowed &= self._same_label & (self._resize < np.log(tuned.max_resize))
        if not allowed.any():
            return leaps
        for row in _rows_of(allowed):
            if before := self._targets[row].last_place(frame):
                apart = self._boxes[:, :2] + self._boxes[:, 2:] / 2 - before.box.center
                leaps[row] = np.hypot(*apart.T) / np.sqrt(before.box.area)
        allowed &= leaps < tuned.reach
        if not allowed.any():
            return np.full(leaps.shape, np.inf)
        likeness = self._likeness(allowed)
        allowed &= likeness > tuned.recognised
        for row in _rows_of(allowed):
            # If it is still at its prediction, the detector has only missed it.
            stayed = self._targets[row].likeness(frame, Box(*self._theirs[row].tolist()))
            allowed[row] &= likeness[row] > stayed + tuned.moved
        return np.where(allowed, leaps, np.inf)

    def _has_twin(self, target: Target) -> bool:
        """Whether something that was seen at the same time looked just the same."""
        others = (each for each in self._everyone if each is not target and target.met(each))
        return any(
            target.gallery_likeness(self._frame, each) > self._tuned.twins
            for each in islice(others, self._tuned.cohort)
        )

    def _likeness(self, wanted: NDArray[np.bool_]) -> Floats:
        likeness = np.full(wanted.shape, self._tuned.usual_likeness)
        if not wanted.any():
            return likeness
        frame, cells = self._frame, np.argwhere(wanted).tolist()
        pairs = [(self._targets[row], self._detections[column]) for row, column in cells]
        embed_together(
            each for target, found in pairs for each in target.requests_for(frame, found)
        )
        likeness[wanted] = [target.likeness_to(frame, found) for target, found in pairs]
        return likeness


def _rows_of(allowed: NDArray[np.bool_]) -> list[int]:
    """The targets that have a pair."""
    return [int(row) for row in np.flatnonzero(allowed.any(axis=1))]
