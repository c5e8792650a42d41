"""Fills a track's short gaps, and smooths its boxes forwards and backwards.

The smoother is that of Rauch, Tung and Striebel for a constant velocity, written as one banded
system. Its accelerations are heavy-tailed, by reweighting, so a bounce stays sharp. The boxes'
noise is measured on the track itself, so exact ones stay as they are. The camera's motion is taken
out first, and put back afterwards.
"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tracker_core import Box, State, Track
from tracker_offline.paths import Rows, boxes_of, centred
from tracker_offline.store import TrackStore

MAX_GAP = 3.0  # s; a longer gap is left open
MAX_DETOUR = 3.0  # sizes by which a gap's ends may miss each other; else its course is unknown
FILLED = 0.49  # of the confidence at a gap's ends; no unseen target has over a half
WINDOW, MARGIN = 2000, 100  # sightings that are smoothed at a time, and those shared with the next
AGILITY = np.array([0.1, 0.1, 0.04, 0.04])  # sizes/s by which a velocity wanders in a second
SUDDEN = 1.5  # deviations from which an acceleration is taken for a bounce
FOLLOWED = 0.03  # the weight of a box that was followed from pixels, beside a detection's 1
OWN_NOISE = 0.002  # sizes, at most, in the centre of a box from pixels: more jitter is real motion
ROUNDS = 6  # of reweighting
MIN_STEP, MAX_FILLED = 0.001, 5000  # s, and frames in a gap: beyond them, rounding spoils the fit

CameraMotions = Callable[[int, int], Rows]
"""The 2x3 motion into each frame from one to another, both included."""


class Sighting(NamedTuple):
    frame: int
    track: Track


def fill_and_smooth(store: TrackStore, id: int, clock: Rows, camera: CameraMotions) -> None:
    """`clock` has each frame's time. A track's `data` is its detection's box, if it had one."""
    seen = (Sighting(*each) for each in store.history(id) if each[1].visible)

    def bridged(one: Sighting, other: Sighting) -> bool:
        gap = clock[other.frame - store.first] - clock[one.frame - store.first]
        short = gap <= MAX_GAP and other.frame - one.frame <= MAX_FILLED
        return short and _leads_to(one, other, gap, camera(one.frame, other.frame))

    for window, since, until in _windows(seen, bridged):
        first, last = window[0].frame, window[-1].frame
        times = clock[first - store.first : last + 1 - store.first]
        tracks = _smoothed(window, times, camera(first, last))
        store.replace(id, {n: each for n, each in enumerate(tracks, first) if since <= n <= until})


def _leads_to(one: Sighting, other: Sighting, gap: float, camera: Rows) -> bool:
    """Whether standing still, or the velocity at either end, explains the step over a gap."""
    ends = centred(np.array([one.track.box, other.track.box]))
    carried = scenery_of(np.linspace(ends[0], ends[1], len(camera)), camera)[-1]
    velocities = np.array([(0.0, 0.0), one.track.velocity, other.track.velocity])
    misses = np.hypot(*((ends[1] - ends[0] - carried)[:2] - gap * velocities).T)
    return bool(misses.min() <= MAX_DETOUR * np.exp(ends[:, 2:].mean()))


def _windows(
    sightings: Iterable[Sighting], bridged: Callable[[Sighting, Sighting], bool]
) -> Iterator[tuple[list[Sighting], int, int]]:
    """Stretches whose gaps are `bridged`, each with the first and the last frame that it is for."""
    window: list[Sighting] = []
    since = 0
    for each in sightings:
        gap = window and each.frame > window[-1].frame + 1
        if gap and not bridged(window[-1], each):
            yield window, since, window[-1].frame
            window = []
        elif len(window) == WINDOW:
            yield window, since, (until := window[-MARGIN].frame)
            window, since = window[-2 * MARGIN :], until + 1
        window.append(each)
    if window:
        yield window, since, window[-1].frame


def _smoothed(window: Sequence[Sighting], times: Rows, camera: Rows) -> list[Track]:
    """A track for each frame from the first sighting to the last."""
    rows, tracks = (
        np.array([each.frame - window[0].frame for each in window]),
        [each.track for each in window],
    )
    if len(times) < 3:
        return tracks
    detected = np.array([each.data is not None for each in tracks])
    seen = centred(np.array([each.data or each.box for each in tracks]))
    path = np.stack([np.interp(times, times[rows], column) for column in seen.T], axis=1)
    sizes = np.exp(path[:, 2:].mean(axis=1, keepdims=True))
    units = np.hstack([sizes, sizes, np.ones((len(times), 2))])
    scenery = scenery_of(path, camera)
    path[rows] -= scenery[rows]
    measured = rows[detected] if detected.sum() >= 3 else rows
    noise = _noise(times[measured], path[measured], units[measured])
    noise[:2] = noise[:2].clip(max=np.inf if detected.any() else OWN_NOISE)
    weights = np.zeros(len(times))
    weights[rows] = np.where(detected, 1.0, FOLLOWED if detected.any() else 1.0)
    for axis in range(4):
        precision = weights / (noise[axis] * units[:, axis]) ** 2
        path[:, axis] = _fit(times, path[:, axis], precision, AGILITY[axis] * units[:, axis])
    velocities = np.gradient(path[:, :2], times, axis=0).tolist()
    return [*_tracks(tracks, rows.tolist(), boxes_of(path + scenery), velocities)]


def _tracks(
    seen: Sequence[Track], rows: Sequence[int], boxes: Sequence[Box], velocities: list[list[float]]
) -> Iterator[Track]:
    for track, start, after, end in zip(
        seen, rows, [*seen[1:], seen[-1]], [*rows[1:], rows[-1]], strict=True
    ):
        yield dataclasses.replace(track, box=boxes[start], velocity=_pair(velocities[start]))
        for row in range(start + 1, end):
            share = (row - start) / (end - start)
            yield Track(
                track.id,
                track.label,
                State.OCCLUDED,
                boxes[row],
                track.angle + share * _turn(track.angle, after.angle),
                _pair(velocities[row]),
                _widened(track, min(row - start, end - row)),
                FILLED * min(track.confidence, after.confidence),
                None,
                spawned=track.spawned,
                filled=True,
            )


def _pair(values: Sequence[float]) -> tuple[float, float]:
    return values[0], values[1]


def _turn(angle: float, later: float) -> float:
    """The shorter way round. Half a turn leaves a box as it was."""
    return float((later - angle + np.pi / 2) % np.pi - np.pi / 2)


def _widened(track: Track, frames: int) -> tuple[tuple[float, ...], ...]:
    """Its covariance, so many frames from the nearest sighting."""
    return tuple(tuple(each * (1 + frames) for each in row) for row in track.covariance)


def scenery_of(path: Rows, camera: Rows) -> Rows:
    """How far the camera has carried the scenery at the target, since the first frame."""
    steps = np.zeros_like(path)
    moved = np.einsum("nij,nj->ni", camera[1:, :, :2], path[:-1, :2]) + camera[1:, :, 2]
    steps[1:, :2] = moved - path[:-1, :2]
    return steps.cumsum(axis=0)


def _noise(times: Rows, path: Rows, units: Rows) -> Rows:
    """From how far each box lies off the line between its neighbours, less the path's own bend."""
    if len(times) < 4:
        return np.full(4, 1e-4)
    share = ((times[1:-1] - times[:-2]) / (times[2:] - times[:-2]))[:, None]
    off = (path[1:-1] - (1 - share) * path[:-2] - share * path[2:]) / units[1:-1]
    # For white noise, a change in that has a deviation of root 5, and a median size 0.67 of that.
    return (np.median(abs(np.diff(off, axis=0)), axis=0) / (0.67 * 5**0.5)).clip(1e-4)


def _fit(times: Rows, values: Rows, precision: Rows, agility: Rows) -> Rows:
    """The path that minimises the sum of precision x error² and of stiffness x acceleration²."""
    from scipy.linalg import solveh_banded

    steps = np.diff(times).clip(MIN_STEP)
    before, after = 1 / steps[:-1], 1 / steps[1:]
    taps = before, -before - after, after  # of the change in velocity
    usual = 2 / (agility[1:-1] ** 2 * (steps[:-1] + steps[1:]))
    origin, stiffness = values[0], usual
    for _ in range(ROUNDS):
        bands = np.zeros((3, len(times)))
        bands[0] = precision
        for row, column in ((0, 0), (1, 1), (2, 2), (1, 0), (2, 1), (2, 0)):
            bands[row - column, column : column + len(usual)] += (
                stiffness * taps[row] * taps[column]
            )
        fitted = solveh_banded(bands, precision * (values - origin), lower=True, check_finite=False)
        change = taps[0] * fitted[:-2] + taps[1] * fitted[1:-1] + taps[2] * fitted[2:]
        stiffness = usual / (1 + usual * change**2 / SUDDEN**2)
    return fitted + origin
