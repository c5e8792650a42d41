"""Follows a target by its keypoints, whatever describes them.

Box-relative features, least squares and accumulation are from Kim, "Object Tracking in a Video
Sequence". Background features, dropping by weight and the colour blob are from He et al., "SURF
Tracking". The fixed reference, the best few matches and the limit on their spread are from
Mantripragada et al.'s vehicle tracker.

Unlike all three, we resample the region so that the target is upright and always the same size,
and match a second time where the first fit says that each feature must be. A feature keeps the
place and descriptor that it was born with, so old ones hold the box against drift.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tracker_core.plugin import Box, Estimate, Floats, Frame, Matches, Observation, Start
from tracker_plugins.detectors.color import Color
from tracker_plugins.detectors.keypoints import fitting, matching, regions
from tracker_plugins.detectors.keypoints.descriptors import (
    Describer,
    Descriptors,
    Keypoints,
    distances,
)
from tracker_plugins.detectors.keypoints.features import Features
from tracker_plugins.detectors.keypoints.matching import NO_PAIRS, Pairs
from tracker_plugins.detectors.keypoints.options import KeypointOptions
from tracker_plugins.detectors.keypoints.thumbnail import Thumbnail
from tracker_plugins.pose import Indices, Points, Pose, as_rows

TOLERANCE, MIN_TOLERANCE = 0.05, 1.5  # target sizes, and px, that a feature may be off its place
CONVINCING = 5.0  # agreeing matches for a confidence of 0.63
FOUNDER_WEIGHT = 1.0  # added to the merit of a feature of the first view, in the fit
OUTSIDE = 1.15  # box sizes; nearer keypoints may be the target's own edge
BACKGROUND_FEATURES, BACKGROUND_MERIT = 300, 0.1  # kept at most; about 7 views unseen drop one
BACKGROUND_REACH = 0.4  # target sizes that a background feature may move between views
OCCLUDED = 0.25  # covered share over which nothing new is learned
OCCLUDER_REACH = 0.15  # target sizes around a background feature in which nothing is learned
SEARCH_PIXELS = 400 * 300  # of the whole frame, in a search: about 25 ms of SIFT
SEARCH_MATCHES = 5  # more than a look needs, since a whole frame offers more coincidences
BLOB_CONFIDENCE = 0.6  # of the colour detector's own: colours say less than features


class Pairing(NamedTuple):
    """A region's keypoints, and the features that they were taken for."""

    keypoints: Keypoints
    own: Pairs
    background: Pairs


@dataclass(frozen=True)
class _Observation(Observation):
    """Carries a look's work over to `learn`."""

    pairing: Pairing | None = None
    version: object = None
    """Of the features that `pairing` refers to."""


class KeypointDetector:
    """A subclass names its `describer`."""

    Options = KeypointOptions
    describer: Callable[[], Describer]

    def __init__(self, start: Start, options: KeypointOptions) -> None:
        self._options, self._describer = options, type(self).describer()
        self._next_id, self._version, self._angle = 0, object(), 0.0
        self._learned_at = -math.inf
        pose = Pose(start.box)
        found = regions.keypoints_around(self._describer, start.frame, pose, 0.0)
        inside, outside = pose.holds(found.points), ~pose.holds(found.points, OUTSIDE)
        if start.mask is not None:
            rows, columns = found.points.imag.astype(int), found.points.real.astype(int)
            height, width = start.mask.shape[:2]
            inside &= start.mask[rows.clip(0, height - 1), columns.clip(0, width - 1)] > 0
        outside &= options.background and start.mask is None
        self.features = Features(*self._named(_relative(found.take(inside), pose)), founding=True)
        self.features.trim(options.max_features)
        self.background = Features(*self._named(found.take(outside)), founding=False)
        self._thumbnails = [Thumbnail(start.frame, pose)]
        self._blob = Color(start, Color.Options()) if options.blob_fallback else None

    def look(self, frame: Frame, prediction: Estimate) -> Observation | None:
        # A motion model that knows no angle says 0.
        predicted = Pose(prediction.box, prediction.angle or self._angle)
        keypoints = self.keypoints(frame, prediction)
        table = distances(self.features.keypoints.descriptors, keypoints.descriptors)
        background = self._claim_background(keypoints, table, predicted)
        located = self._locate(keypoints, table, predicted)
        if located is None:
            return self._look_for_blob(frame, prediction)
        pose, own = located
        background = background.take(~np.isin(background.keypoints, own.keypoints))
        expected = Pose(prediction.box, prediction.angle).to_pixels(self.features.keypoints.points)
        return _Observation(
            pose.box,
            1 - math.exp(-len(own.features) / CONVINCING),
            _matches(self.features, expected, keypoints, own),
            _matches(self.background, self.background.keypoints.points, keypoints, background)
            if self._options.background
            else None,
            angle=pose.angle,
            pairing=Pairing(keypoints, own, background),
            version=self._version,
        )

    def keypoints(self, frame: Frame, prediction: Estimate) -> Keypoints:
        """All that a look at this prediction has to match."""
        pose = Pose(prediction.box, prediction.angle or self._angle)
        return regions.keypoints_near(
            self._describer, frame, pose, prediction, self._options.region
        )

    def tentative_matches(self, keypoints: Keypoints) -> Floats:
        """`(N, 2)`: the best to pass the ratio test, before geometry has weeded out any."""
        table = distances(self.features.keypoints.descriptors, keypoints.descriptors)
        pairs = matching.match_by_ratio(table, self._options.ratio)
        return as_rows(keypoints.points[pairs.keypoints[: self._options.best_matches or None]])

    def search(self, frame: Frame, region: Box, size: tuple[float, float]) -> list[Box]:
        """Where the features agree, at any angle; failing that, what resembles the target."""
        pose = Pose(Box.around(*region.center, *size))
        zoom = min(math.sqrt(SEARCH_PIXELS / frame.bounds.area), 1.0)
        # With the target in sight, the search is for distractors, and resemblance is what counts.
        if frame.time != self._learned_at and pose.size * zoom >= self._describer.detail / 2:
            keypoints = regions.keypoints_everywhere(self._describer, frame, SEARCH_PIXELS)
            reach = Box.around(*region.center, region.width + size[0], region.height + size[1])
            keypoints = keypoints.take(Pose(reach).holds(keypoints.points))
            table = distances(self.features.keypoints.descriptors, keypoints.descriptors)
            pairs = matching.match_by_ratio(table, self._options.ratio)
            found = self._fit(keypoints, table, pairs, pose)
            if found and len(found[1].features) >= SEARCH_MATCHES:
                return [found[0].box]
        return [box for each in self._thumbnails for box in each.search(frame, region, size)]

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        # The observed pose, not the filtered one: a filter's lag would enter every new feature.
        angle = estimate.angle if observation.angle is None else observation.angle
        pose = Pose(observation.box, angle)
        pairing = self._pairing(frame, observation, pose)
        self._version, self._angle, self._learned_at = object(), angle, frame.time
        clear = (estimate.occlusion or 0.0) < OCCLUDED
        unknown = np.ones(len(pairing.keypoints.points), bool)
        unknown[pairing.own.keypoints] = unknown[pairing.background.keypoints] = False
        new = pairing.keypoints.take(unknown)
        if self._options.background:
            self._learn_background(pairing, new.take(~pose.holds(new.points, OUTSIDE)))
        if not self._options.accumulate:
            return
        self.features.credit(pairing.own.features)
        dropped = [id for id, weight in estimate.weights.items() if weight <= 0]
        self.features.keep(~np.isin(self.features.ids, dropped))
        if not clear:
            return
        foreign = pairing.keypoints.points[pairing.background.keypoints]
        gaps = np.abs(new.points[:, None] - foreign[pose.holds(foreign)])
        new = new.take(pose.holds(new.points) & (gaps > OCCLUDER_REACH * pose.size).all(axis=1))
        self.features.add(*self._named(_relative(new, pose)))
        self.features.trim(self._options.max_features)
        self._thumbnails[1:] = [Thumbnail(frame, pose)]
        if self._blob:
            self._blob.learn(frame, observation, estimate)

    def _locate(
        self, keypoints: Keypoints, table: Descriptors, predicted: Pose
    ) -> tuple[Pose, Pairs] | None:
        found = self._fit(
            keypoints, table, matching.match_by_ratio(table, self._options.ratio), predicted
        )
        if self._options.matching == "ratio":
            return found
        # The graph's edges assume about the predicted angle and size; the ratio test does not.
        expected = predicted.to_pixels(self.features.keypoints.points)
        pairs = matching.match_by_graph(table, expected, keypoints.points, predicted.size)
        both = filter(None, [self._fit(keypoints, table, pairs, predicted), found])
        return max(both, key=lambda each: len(each[1].features), default=None)

    def _fit(
        self, keypoints: Keypoints, table: Descriptors, pairs: Pairs, predicted: Pose
    ) -> tuple[Pose, Pairs] | None:
        """The pose that these pairs point to, with the pairs that bear it out."""
        options, places, points = self._options, self.features.keypoints.points, keypoints.points
        best = slice(options.best_matches or None)
        pairs = pairs.take(best)
        if options.max_spread and len(pairs.features):
            pairs = pairs.take(_huddled(points[pairs.keypoints], predicted, options.max_spread))
        if len(pairs.features) < options.min_matches:
            return None
        tolerance = _tolerance(predicted)
        pose = fitting.consensus(
            places[pairs.features], points[pairs.keypoints], predicted, tolerance
        )
        if options.fit == "position":
            pose = Pose(Box.around(*pose.box.center, *predicted.box[2:]), predicted.angle)
        weights = self.features.merits + FOUNDER_WEIGHT * self.features.founders
        for _ in range(2):
            own, found = places[pairs.features], points[pairs.keypoints]
            pose = fitting.refine(own, found, weights[pairs.features], pose, tolerance, options.fit)
            pairs = matching.match_nearby(table, pose.to_pixels(places), points, 1.5 * tolerance)
            pairs = pairs.take(best)
        # One spot may have a keypoint for each of its orientations.
        spots = len(np.unique(points[pairs.keypoints]))
        return (pose, pairs) if spots >= options.min_matches else None

    def _claim_background(self, keypoints: Keypoints, table: Descriptors, pose: Pose) -> Pairs:
        """Pairs the keypoints that are more like the background, and bars them in `table`."""
        known = self.background.keypoints
        theirs = distances(known.descriptors, keypoints.descriptors)
        reach = BACKGROUND_REACH * pose.size
        pairs = matching.match_nearby(theirs, known.points, keypoints.points, reach)
        pairs = pairs.take(theirs[pairs] < table[:, pairs.keypoints].min(axis=0, initial=0.7))
        table[:, pairs.keypoints] = np.inf
        return pairs

    def _pairing(self, frame: Frame, seen: Observation, pose: Pose) -> Pairing:
        if isinstance(seen, _Observation) and seen.pairing and seen.version is self._version:
            return seen.pairing
        keypoints = regions.keypoints_around(self._describer, frame, pose, 0.0)
        table = distances(self.features.keypoints.descriptors, keypoints.descriptors)
        background = self._claim_background(keypoints, table, pose) if self.background else NO_PAIRS
        expected = pose.to_pixels(self.features.keypoints.points)
        own = matching.match_nearby(table, expected, keypoints.points, 1.5 * _tolerance(pose))
        return Pairing(keypoints, own, background)

    def _learn_background(self, pairing: Pairing, new: Keypoints) -> None:
        found, now = pairing.background.features, pairing.background.keypoints
        known, seen = self.background.keypoints, pairing.keypoints.take(now)
        known.points[found], known.diameters[found], known.descriptors[found] = seen
        self.background.credit(found)
        self.background.add(*self._named(new))
        self.background.trim(BACKGROUND_FEATURES, BACKGROUND_MERIT)

    def _look_for_blob(self, frame: Frame, prediction: Estimate) -> Observation | None:
        seen = self._blob.look(frame, prediction) if self._blob else None
        return seen and Observation(seen.box, BLOB_CONFIDENCE * seen.confidence, score=seen.score)

    def _named(self, keypoints: Keypoints) -> tuple[Keypoints, Indices]:
        first, self._next_id = self._next_id, self._next_id + len(keypoints.points)
        return keypoints, np.arange(first, self._next_id)


def _tolerance(pose: Pose) -> float:
    return max(TOLERANCE * pose.size, MIN_TOLERANCE)


def _relative(keypoints: Keypoints, pose: Pose) -> Keypoints:
    places = pose.to_relative(keypoints.points)
    return Keypoints(places, keypoints.diameters / pose.size, keypoints.descriptors)


def _huddled(points: Points, pose: Pose, spread: float) -> Indices:
    """The points that fit in a box `spread` times the target's, around their median."""
    middle = Box.around(float(np.median(points.real)), float(np.median(points.imag)), *pose.box[2:])
    return np.flatnonzero(Pose(middle, pose.angle).holds(points, spread))


def _matches(features: Features, expected: Points, keypoints: Keypoints, pairs: Pairs) -> Matches:
    return Matches(
        features.ids[pairs.features],
        as_rows(expected[pairs.features]),
        as_rows(keypoints.points[pairs.keypoints]),
        keypoints.diameters[pairs.keypoints],
    )
