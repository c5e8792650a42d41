"""Joins a camera's images to what a node said of them. Nothing here needs ROS."""

from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from tracker_core import Track

KEPT = 60  # images, and answers: a node two seconds behind a usual camera is still paired


class Pair(NamedTuple):
    time: float
    message: Any
    tracks: Sequence[Track]


class Pairing:
    """The three topics arrive in any order, and any message may be lost.

    `~/state` names its frame only if there are targets. Without any, `~/tracks` names it.
    Each method returns the pair that its message completes, if there is one.
    """

    def __init__(self) -> None:
        self.ambiguous = False
        """The camera repeats its stamp, so nothing says which image an answer is for."""
        self._images: deque[tuple[float, Any]] = deque(maxlen=KEPT)
        self._answers: deque[tuple[float, Sequence[Track]]] = deque(maxlen=KEPT)
        self._last: Pair | None = None
        self._no_targets = False
        self._image_time: float | None = None
        self._state_time: float | None = None
        self._unexplained: float | None = None

    def image(self, time: float, message: Any) -> Pair | None:
        self.ambiguous, self._image_time = time == self._image_time, time
        if self.ambiguous:
            self._images.clear()
            self._answers.clear()
            self._last = None
            return Pair(time, message, ())
        self._images.append((time, message))
        return self._match()

    def state(self, time: float | None, tracks: Sequence[Track]) -> Pair | None:
        self._no_targets = not tracks
        if tracks:
            self._state_time = time
        else:
            time = self._unexplained
        if time == self._unexplained:
            self._unexplained = None
        return None if time is None else self._answer(time, tracks)

    def none_visible(self, time: float) -> Pair | None:
        """`~/tracks` was empty for this frame. There may still be hidden targets."""
        if time == self._state_time:
            self._state_time = None
        elif self._no_targets:
            return self._answer(time, ())
        else:
            self._unexplained = time
        return None

    def _answer(self, time: float, tracks: Sequence[Track]) -> Pair | None:
        if self.ambiguous:
            return None
        if self._last and self._last.time == time:
            return self._last._replace(tracks=tracks) if tracks else None
        self._answers.append((time, tracks))
        return self._match()

    def _match(self) -> Pair | None:
        images = dict(self._images)
        for answer in reversed(self._answers):
            time, tracks = answer
            if time in images:
                # What came before is dropped, so that the video never runs backwards.
                while self._images.popleft()[1] is not images[time]:
                    pass
                while self._answers.popleft() is not answer:
                    pass
                self._last = Pair(time, images[time], tracks)
                return self._last
        return None
