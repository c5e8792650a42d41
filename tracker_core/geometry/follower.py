"""Following from start to end: choosing a target, holding to it, pausing, and giving up."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import NamedTuple

from tracker_core.geometry.choosing import at_point, nearest
from tracker_core.geometry.following import Following
from tracker_core.geometry.locator import Track3D
from tracker_core.imaging.pixels import Image
from tracker_core.parameters.geometry import FollowerParameters
from tracker_core.tracker import Tracker
from tracker_core.types.errors import InvalidInput, TrackerError
from tracker_core.types.events import Event
from tracker_core.types.track import State, Track, checked_label


class Ending(str, Enum):
    """Why following is over."""

    LOST = "lost"
    REMOVED = "removed"
    CANCELLED = "cancelled"
    REPLACED = "replaced"
    NOTHING_MATCHED = "nothing matched"


class FollowStatus(NamedTuple):
    """How following stands after a frame."""

    message: str
    id: int | None = None
    """Of the chosen target; `None` until there is one."""
    track: Track | None = None
    """`None` without a chosen target, and once following is over."""
    leading: bool = False
    """Whether to steer by this frame's track."""
    range: float | None = None
    """Metres from the camera."""
    ending: Ending | None = None


class Follower:
    """Follows one target of a tracker, which it keeps, until `status.ending` is set."""

    _tuned = FollowerParameters()

    def __init__(
        self,
        tracker: Tracker,
        *,
        id: int | None = None,
        label: str | None = None,
        point: Iterable[float] | None = None,
        photo: Image | None = None,
        patience: float = math.inf,
        another: bool = False,
        needs_position: bool = False,
    ) -> None:
        """Chooses by `id`, by a `point` of the last frame, by a `photo`, or else the nearest.

        `label` limits the nearest, or names the photo. `patience` is the seconds to wait for a
        match, or for a lost target. After that, or after a removal, `another` lets it choose the
        nearest with the same label. With `needs_position`, the nearest must be a located target.
        """
        named = [each for each in (id, point, photo) if each is not None]
        if len(named) > 1 or (checked_label(label) is not None and named and photo is None):
            raise InvalidInput("choose by only one of id, label, point and photo")
        if not patience >= 0:
            raise InvalidInput(f"the time to wait must be 0 s or more, not {patience}")
        self._tracker, self._label, self._id = tracker, label, id
        self._patience, self._another, self._needs_position = patience, another, needs_position
        self._nearest_of_all = not named and label is None
        self._chosen: Following | None = None
        self._time: float | None = None
        self._waited = self._unranged = 0.0
        self._on_trial: float | None = None  # s in sight since a loss, until that is enough
        self._unfound: int | None = None  # the photo's target, until it is first seen
        self._given_up: FollowStatus | None = None
        if photo is not None:
            self._id = self._unfound = tracker.add_template(photo, label=label).id
        self.status = FollowStatus("waiting for a frame")
        if point is not None:
            x, y = _checked_point(point)
            if (hit := at_point(tracker.tracks, x, y)) is None:
                self.stop(Ending.NOTHING_MATCHED, f"no visible target is at ({x:g}, {y:g})")
                return
            self._id = hit.id
        tracker.watch(self._note)
        if known := next((each for each in tracker.tracks if each.id == self._id), None):
            self._choose(known)
            self.status = self.status._replace(id=known.id, track=known)

    def update(
        self, tracks: Sequence[Track], time: float, located: Sequence[Track3D] | None = None
    ) -> FollowStatus:
        """Takes each frame's tracks, with a `Locator`'s where there is a source of range."""
        with self._tracker._lock:
            if self.status.ending:
                return self.status
            # Time runs backwards when a recording starts over.
            dt, self._time = 0.0 if self._time is None else max(time - self._time, 0.0), time
            if self._chosen is None and (match := self._match(tracks, located, dt)):
                self._choose(match)
            track = next((each for each in tracks if each.id == self._id), None)
            if self._chosen is None or track is None:
                self.status = FollowStatus(f"nothing matches: {self._missing(tracks)}")
                return self._wait(dt)
            was_lost = self.status.track is not None and self.status.track.state is State.LOST
            self._try(track, dt)
            self.status = self._judge(self._kept(track), self._chosen, located or ())
            if track.state is State.LOST:
                return self._wait(dt if was_lost else 0.0)
            if self._on_trial is None:
                self._waited, self._unfound = 0.0, None
            return self.status

    def idle(self, seconds: float) -> FollowStatus:
        """So long has passed without a frame. It counts as time without the target."""
        with self._tracker._lock:
            if self.status.ending:
                return self.status
            self._time = None
            self.status = self.status._replace(message="no frames arrive", leading=False)
            return self._wait(seconds)

    def stop(self, ending: Ending = Ending.CANCELLED, message: str = "") -> FollowStatus:
        """Ends it, unless it is over. A photo that was never found leaves the tracker."""
        with self._tracker._lock:
            if self.status.ending:
                return self.status
            self.status = FollowStatus(message or ending.value, self.status.id, ending=ending)
            with contextlib.suppress(ValueError):
                self._tracker._roster.watchers.remove(self._note)
            self._drop_photo()
            return self.status

    def _match(
        self, tracks: Sequence[Track], located: Sequence[Track3D] | None, dt: float
    ) -> Track | None:
        if self._id is not None:
            return next((each for each in tracks if each.id == self._id), None)
        fitting = self._fitting(tracks)
        ranges = {each.id: math.hypot(*each.offset) for each in located or () if each.measured}
        by_size = located is None and not self._needs_position
        if by_size or any(each.id in ranges for each in fitting):
            return nearest(fitting, ranges)
        self._unranged = self._unranged + dt if fitting else 0.0
        overdue = self._unranged > self._tuned.range_wait and not self._needs_position
        return nearest(fitting, ranges) if overdue else None

    def _fitting(self, tracks: Sequence[Track]) -> list[Track]:
        return [each for each in tracks if each.visible and self._label in (None, each.label)]

    def _missing(self, tracks: Sequence[Track]) -> str:
        if self._id is not None:
            return f"there is no target {self._id}"
        kind = "visible target" if self._label is None else f"visible {self._label!r}"
        if self._fitting(tracks):
            return f"no {kind} has a position"
        others = sorted({repr(each.label) for each in tracks if each.visible and each.label})
        hint = f" (in view: {', '.join(others[: self._tuned.labels_named])})" if others else ""
        return f"there is no {kind}{hint}"

    def _choose(self, track: Track) -> None:
        self._id, self._chosen = track.id, Following(id=track.id)
        self._waited, self._unranged, self._given_up = 0.0, 0.0, None
        self._on_trial = 0.0 if track.state is State.LOST else None
        if not self._nearest_of_all:
            self._label = track.label

    def _try(self, track: Track, dt: float) -> None:
        """A search can settle on something else for a few frames, so a find must last."""
        if track.state is State.LOST:
            self._on_trial = 0.0
        elif self._on_trial is not None:
            seen_for = self._on_trial + dt if track.visible else 0.0
            self._on_trial = seen_for if seen_for < self._tuned.trial else None

    def _kept(self, track: Track) -> Track:
        """Not while it is in doubt, when it could learn a neighbour's looks as its own."""
        if track.spawned and track.visible and not track.in_doubt:
            # Without pixels, or without room, it is followed as a detected target.
            with contextlib.suppress(TrackerError):
                return self._tracker.keep(track.id)
        return track

    def _judge(self, track: Track, chosen: Following, located: Sequence[Track3D]) -> FollowStatus:
        place = next((each for each in located if each.id == track.id), None)
        goal, name, pause = chosen.update(located), f"target {track.id}", ""
        if track.state is State.LOST:
            place = None
            pause = "the photo is not found" if track.id == self._unfound else f"{name} is lost"
        elif track.in_doubt:
            pause = f"{name} is in doubt, and may be a neighbour"
        elif self._on_trial is not None:
            pause = f"{name} may be found, and must stay in sight for a moment"
        elif place and place.switched and not goal:
            pause = f"the box of {name} has stayed on something that passed in front of it"
        leading = f"following {name}" + ("" if track.visible else " by its prediction")
        distance = math.hypot(*place.offset) if place else None
        return FollowStatus(pause or leading, track.id, track, not pause, distance)

    def _wait(self, seconds: float) -> FollowStatus:
        self._waited += seconds
        searching = self._chosen is None or self._unfound is not None
        if self._waited < max(self._patience, self._tuned.match_wait if searching else 0.0):
            return self.status
        message = f"{self.status.message}; gave up after {self._waited:.1f} s"
        if self._given_up and self._given_up.ending:
            self.status = self.status._replace(id=self._given_up.id)
            return self.stop(self._given_up.ending, f"{self._given_up.message}; then {message}")
        if searching:
            self.status = FollowStatus(message)
            return self.stop(Ending.NOTHING_MATCHED, message)
        return self._give_up(Ending.LOST, message)

    def _give_up(self, ending: Ending, message: str) -> FollowStatus:
        if not self._another or self._unfound is not None:
            return self.stop(ending, message)
        self._given_up = FollowStatus(message, self._id, ending=ending)
        self._id, self._chosen, self._waited = None, None, 0.0
        self.status = FollowStatus(f"{message}; choosing another")
        return self.status

    def _drop_photo(self) -> None:
        unfound, self._unfound = self._unfound, None
        if unfound is not None:
            with contextlib.suppress(TrackerError):  # it is removed, or the tracker is closed
                self._tracker.remove(unfound)

    def _note(self, event: Event) -> None:
        if event.track.id != self._id or self._chosen is None:
            return
        if event.kind == "merged":
            self._id, self._chosen = event.into, Following(id=event.into)
            self.status = self.status._replace(id=event.into)
        elif event.kind == "removed":
            self._give_up(Ending.REMOVED, f"target {self._id} was removed")


def _checked_point(point: Iterable[float]) -> tuple[float, float]:
    with contextlib.suppress(TypeError, ValueError):
        x, y = map(float, point)
        if math.isfinite(x + y):
            return x, y
    raise InvalidInput(f"a point must be a finite x and y, not {point!r}")
