"""Follows each track in metres, in a frame that stays still while the camera moves."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tracker_core.geometry.camera import Camera
from tracker_core.geometry.filter import ConstantVelocity
from tracker_core.geometry.lenses import Array
from tracker_core.geometry.ranging import Depths, Reading, Sight
from tracker_core.parameters.geometry import LocatorParameters, RangingParameters
from tracker_core.types.errors import InvalidInput
from tracker_core.types.track import State, Track

Vector = tuple[float, float, float]

ROUNDING = 0.03  # that a rotation may be off, so that one typed with two decimals passes
_I3, _LEVEL_UP = np.eye(3), np.array([0.0, -1.0, 0.0])


@dataclass(frozen=True)
class Track3D:
    """One target in the fixed frame, in metres and seconds."""

    id: int
    label: str | None
    state: State
    position: Vector
    """The middle of the side that faces the camera."""
    velocity: Vector
    covariance: tuple[tuple[float, ...], ...]
    """6x6, over position and velocity."""
    size: tuple[float, float]
    """Width and height."""
    offset: Vector
    """From the camera to the position, along the fixed frame's axes."""
    confidence: float
    measured: bool
    """False while its range is predicted, or inferred from how large it looks."""
    switched: bool = False
    """Its box has stayed on what passed in front of it, so this may be another object."""
    reading: Reading | None = field(default=None, compare=False, repr=False)
    """What this frame alone says, unfiltered and in the camera's frame."""
    in_doubt: bool = field(default=False, compare=False, repr=False)
    """As in the 2D track."""

    def as_dict(self) -> dict[str, Any]:
        """The fields up to `switched`, in JSON's types."""
        return {
            "id": self.id,
            "label": self.label,
            "state": self.state.value,
            "position": list(self.position),
            "velocity": list(self.velocity),
            "covariance": [list(row) for row in self.covariance],
            "size": list(self.size),
            "offset": list(self.offset),
            "confidence": self.confidence,
            "measured": self.measured,
            "switched": self.switched,
        }


@dataclass
class _Estimate:
    filter: ConstantVelocity
    size: tuple[float, float]
    measured_at: float
    was_lost: bool = False
    """Since it was measured, so that it may be anywhere."""
    occluder: Array | None = None
    """Where its box showed something nearer, when it was last seen."""


class Locator:
    """Gives tracks a position and a velocity. Range comes from depth, a height or the ground."""

    _tuned, _ranging = LocatorParameters(), RangingParameters()

    def __init__(
        self,
        *,
        heights: Mapping[str, float] | None = None,
        ground: float | None = None,
        acceleration: float = 0.3,
    ) -> None:
        """`heights` are the real ones, by label. `ground` is the z of the floor under targets.

        `acceleration` is the usual change of a target's velocity over a second, in m/s².
        """
        self._heights, self._ground, self._acceleration = dict(heights or {}), ground, acceleration
        positive = {f"the height of {label!r}": each for label, each in self._heights.items()}
        for name, value in {**positive, "acceleration": acceleration}.items():
            if not 0 < value < math.inf:
                raise InvalidInput(f"{name} must be a number above 0, not {value}")
        if ground is not None and not math.isfinite(ground):
            raise InvalidInput(f"the ground's height must be finite, not {ground}")
        self._estimates: dict[int, _Estimate] = {}
        self._switched: set[int] = set()
        self._time, self._dt = -math.inf, 0.0

    def update(
        self,
        tracks: Iterable[Track],
        time: float,
        camera: Camera,
        depth: ArrayLike | None = None,
        pose: ArrayLike | None = None,
    ) -> list[Track3D]:
        """Takes a frame's tracks, and returns those that have a position and are not lost.

        `depth` is in metres and shows the frame's view. `pose` is the 4x4 transform from the
        camera's optical frame to the fixed one, whose z is up. Without it, the optical frame is
        taken as fixed, and the camera as level.
        """
        if not math.isfinite(time):
            raise InvalidInput(f"the time must be finite, not {time}")
        if pose is None and self._ground is not None:
            raise InvalidInput("range from the ground needs the camera's pose")
        metres, transform = _checked_depth(depth), _checked_pose(pose)
        up = _LEVEL_UP if pose is None else transform[2, :3]
        # Time runs backwards when a recording starts over.
        self._dt, self._time = time - self._time, time
        known, self._estimates = self._estimates if self._dt >= 0 else {}, {}
        located, switched, self._switched = [], self._switched, set()
        for track in tracks:
            estimate = known.get(track.id)
            if estimate and time - estimate.measured_at <= self._tuned.patience:
                estimate.filter.predict(self._dt, self._acceleration)
                if track.state is State.LOST:
                    estimate.was_lost, estimate.occluder = True, None
                self._estimates[track.id] = estimate
            elif estimate and estimate.occluder is not None:
                switched.add(track.id)
            if track.id in switched and track.state is not State.LOST:
                self._switched.add(track.id)
            reading = self._look(track, camera, metres, transform, up) if track.visible else None
            if track.id in self._estimates and track.state is not State.LOST:
                located.append(self._report(track, reading, transform[:3, 3]))
        return located

    def _look(
        self, track: Track, camera: Camera, depth: Depths | None, pose: Array, up: Array
    ) -> Reading | None:
        """Corrects a visible track's estimate, and returns the frame's own reading."""
        sight, estimate = Sight(track, camera, self._ranging), self._estimates.get(track.id)
        ranges, enough = (np.empty(0, np.float32), 0.0) if depth is None else sight.ranges_in(depth)
        reading = trusted = sight.by_depth(ranges, enough)
        if reading is None:
            reading = trusted = self._without_depth(sight, track.label, pose[2, 3], up)
        elif estimate:
            near, far = self._gate(estimate, sight, pose, reading)
            # What lies well before or behind the prediction is an occluder, or the background.
            first, last = np.searchsorted(ranges, (near, far))
            if last - first < ranges.size:
                trusted = sight.by_depth(ranges[first:last], enough)
            if not (trusted or estimate.was_lost) and math.hypot(*reading.point) < near:
                estimate.occluder = _in_fixed_frame(reading, pose)
                return reading
        if trusted:
            estimate = self._correct(track, trusted, pose)
            estimate.measured_at, estimate.was_lost, estimate.occluder = self._time, False, None
        elif estimate:
            self._correct(track, sight.by_size(estimate.size), pose)
        return reading

    def _without_depth(
        self, sight: Sight, label: str | None, camera_z: float, up: Array
    ) -> Reading | None:
        readings = []
        if label in self._heights:
            readings.append(sight.by_height(self._heights[label], up))
        if self._ground is not None:
            readings.append(sight.by_ground(camera_z - self._ground, up))
        return min(filter(None, readings), key=lambda each: each.covariance.trace(), default=None)

    def _gate(
        self, estimate: _Estimate, sight: Sight, pose: Array, reading: Reading
    ) -> tuple[float, float]:
        """The least and the greatest range at which the target can be."""
        ray, x, P = pose[:3, :3] @ sight.direction, estimate.filter.x, estimate.filter.P
        expected = float(ray @ (x[:3] - pose[:3, 3]))
        variance = ray @ P[:3, :3] @ ray + (self._ranging.sensor_error * expected) ** 2
        reach = self._tuned.gate * math.sqrt(variance) + self._tuned.min_slack
        near, seen = expected - reach, _in_fixed_frame(reading, pose)
        # The gate widens with time, but an occluder that is still in the box stays an occluder.
        if estimate.occluder is not None and math.dist(seen, estimate.occluder) < self._tuned.step:
            near = max(near, math.hypot(*reading.point) + self._tuned.min_slack)
        return near, expected + reach

    def _correct(self, track: Track, reading: Reading, pose: Array) -> _Estimate:
        tuned, turn, estimate = self._tuned, pose[:3, :3], self._estimates.get(track.id)
        point = _in_fixed_frame(reading, pose)
        R = turn @ reading.covariance @ turn.T
        R += _I3 * (tuned.pose_error**2 * (reading.point @ reading.point))
        if estimate is None:
            start = ConstantVelocity(point, R, tuned.first_speed)
            return self._estimates.setdefault(track.id, _Estimate(start, reading.size, self._time))
        # The tracker says who it is, so a target that turns up elsewhere is believed.
        if estimate.filter.surprise(point, R + _I3 * tuned.min_slack**2) > tuned.gate:
            estimate.filter = ConstantVelocity(point, R, tuned.first_speed)
        else:
            # A box that is smaller than the target holds any part of it, as when it comes out from
            # behind something. Its middle is then only known to within half of what is missing.
            missing = np.multiply(estimate.size, 1 - self._ranging.size_error) - reading.size
            slack, axes = np.maximum(missing, 0) / 2, turn[:, :2]
            point += axes @ np.clip((estimate.filter.x[:3] - point) @ axes, -slack, slack)
            # A box that the tracker doubts may be held back by something that passes before it.
            doubt = 0.0 if track.spawned else (1 - track.confidence) / 2
            spread = slack**2 / 3 + np.square(np.multiply(estimate.size, doubt))
            estimate.filter.correct(point, R + (axes * spread) @ axes.T)
        rate = -math.expm1(-self._dt / tuned.size_memory)
        width, height = (
            old + rate * (new - old) for old, new in zip(estimate.size, reading.size, strict=True)
        )
        estimate.size = width, height
        return estimate

    def _report(self, track: Track, reading: Reading | None, camera: Array) -> Track3D:
        estimate = self._estimates[track.id]
        x = estimate.filter.x
        return Track3D(
            id=track.id,
            label=track.label,
            state=track.state,
            position=tuple(x[:3].tolist()),
            velocity=tuple(x[3:].tolist()),
            covariance=tuple(map(tuple, estimate.filter.P.tolist())),
            size=estimate.size,
            offset=tuple((x[:3] - camera).tolist()),
            confidence=track.confidence,
            measured=track.visible and estimate.measured_at == self._time,
            switched=track.id in self._switched,
            reading=reading,
            in_doubt=track.in_doubt,
        )


def _in_fixed_frame(reading: Reading, pose: Array) -> Array:
    return pose[:3, :3] @ reading.point + pose[:3, 3]


def _checked_depth(depth: ArrayLike | None) -> Depths | None:
    if depth is None:
        return None
    metres = np.asarray(depth)
    if metres.ndim != 2 or metres.dtype.kind != "f":
        raise InvalidInput(
            f"depth must be one plane of floats, in metres, not {metres.dtype} of {metres.shape}"
        )
    return depth.filled(np.nan) if isinstance(depth, np.ma.MaskedArray) else metres


def _checked_pose(pose: ArrayLike | None) -> Array:
    matrix = np.eye(4) if pose is None else np.asarray(pose, float)
    if matrix.shape != (4, 4) or not np.isfinite(matrix).all():
        raise InvalidInput(f"a pose must be a finite 4x4 matrix, not {matrix.tolist()}")
    if not np.allclose(matrix[3], (0, 0, 0, 1), atol=1e-6):
        hint = ": is it transposed?" if np.allclose(matrix[:, 3], (0, 0, 0, 1)) else ""
        raise InvalidInput(f"a pose's last row must be 0, 0, 0, 1, not {matrix[3].tolist()}{hint}")
    turn = matrix[:3, :3]
    if np.abs(turn.T @ turn - _I3).max() > ROUNDING or np.linalg.det(turn) < 0:
        raise InvalidInput(f"a pose's upper left 3x3 must be a rotation, not {turn.tolist()}")
    return matrix
