"""Turns a caller's images and stamps into frames on a steady clock, and keeps the recent ones."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.hold import HELD_FOR, Hold, Stamped
from tracker_core.imaging.levels import Levels
from tracker_core.imaging.pixels import HandedOver, NoImage, checked_image, is_bgr, read_only
from tracker_core.parameters.imaging import CameraMotionParameters
from tracker_core.types.errors import InvalidInput

DEFAULT_STEP = 1 / 30  # s between frames that come without a time
HISTORY_BYTES = 128 * 2**20  # of pixels: 21 frames at 1080p
MIN_STEP, MAX_STEP = 1e-6, 1e6  # s; keeps the clock moving, and within float precision
REWIND = 0.5  # s; stamps that go back by less are only out of order
SKIP, SKIP_STEPS = 2.0, 10  # s, and times the step before: a longer step has skipped footage


class FrameNotKept(InvalidInput):
    """None of the recent frames has the time that was named."""


class Stream:
    """The frames of one tracker."""

    def __init__(self, history: float, camera_motion: CameraMotionParameters) -> None:
        self._history, self._camera_motion = history, camera_motion
        self.clear()

    def clear(self) -> None:
        self._recent: deque[Stamped] = deque()
        self._hold: Hold | None = None
        self._usual_step = DEFAULT_STEP
        self._levels = Levels()
        self._bytes = 0

    @property
    def latest(self) -> Frame | None:
        return self._recent[-1].frame if self._recent else None

    @property
    def stamp(self) -> float | None:
        return self._recent[-1].stamp if self._recent else None

    def push(self, image: Any, time: float | None) -> Frame:
        """The next frame. A refused image or time leaves the stream as it was."""
        image, given = (image.image, True) if type(image) is HandedOver else (image, False)
        blank, stamp, latest = isinstance(image, NoImage), self._stamp(time), self.latest
        if latest and latest.blank != blank and image is not None:
            raise InvalidInput("a tracker takes either images or NoImage, until it is reset")
        if blank:
            pixels = image.black()
        elif is_bgr(image):
            pixels = read_only(image.view() if given else image.copy())
        else:
            pixels = self._levels.convert(checked_image(image), self._usual_step)
        frame = Frame(pixels, self._advance(stamp), latest)
        frame.blank, frame.jump = blank, self._jump(stamp)
        frame._camera_parameters = self._camera_motion
        self._recent.append(Stamped(stamp, frame))
        self._forget_old()
        return frame

    def since(self, time: float | None) -> list[Frame]:
        """The frame with this stamp (`None`: the latest), and those after it."""
        return [entry.frame for entry in self._recent][self._index(time) :]

    def images_since(self, time: float | None) -> list[Frame]:
        """The same, for a user to point at. The frame may also be one that is held."""
        held = self._hold.kept if self._hold else []
        index = self._index(time, held)
        frames = self._hold.frames_from(index) if self._hold else []
        frames += [entry.frame for entry in self._recent][max(index - len(held), 0) :]
        if frames[0].blank:
            raise InvalidInput("a target can be pointed at only on an image, and not on NoImage")
        return frames

    def hold(self, time: float | None) -> None:
        """Keeps the frame with this stamp for `images_since`, in place of any other, or none."""
        hold = None if time is None else Hold(self.images_since(time)[0].time)
        if hold and self._hold:
            hold.kept = [each for each in self._hold.kept if each.frame.time >= hold.time]
        self._hold = hold

    def onwards(self, first: Frame) -> list[Frame]:
        """`first`, whether or not it is still kept, and the kept frames after it."""
        return [first, *(entry.frame for entry in self._recent if entry.frame.time > first.time)]

    def _index(self, time: float | None, older: Sequence[Stamped] = ()) -> int:
        """Of the frame with this stamp, among `older` frames and then the recent ones."""
        if not self._recent:
            raise InvalidInput("there is no frame yet: call update(image) first")
        if time is None:
            return len(older) + len(self._recent) - 1
        stamp = checked_time(time)
        gaps = [abs(entry.stamp - stamp) for entry in (*older, *self._recent)]
        # Of equal stamps, as a looping bag gives, the newest is meant.
        index = min(reversed(range(len(gaps))), key=gaps.__getitem__)
        if gaps[index] > self._usual_step:
            raise FrameNotKept(
                f"no recent frame has the time {stamp:.3f}: those kept run from "
                f"{self._recent[0].stamp:.3f} to {self._recent[-1].stamp:.3f}"
            )
        return index

    def _stamp(self, time: float | None) -> float:
        if time is not None:
            return checked_time(time)
        return self._recent[-1].stamp + DEFAULT_STEP if self._recent else 0.0

    def _jump(self, stamp: float) -> float:
        recent = self._recent
        step = stamp - recent[-1].stamp if recent else 0.0
        before = recent[-1].frame.time - recent[-2].frame.time if len(recent) > 1 else math.inf
        return step if step < -REWIND or step > max(SKIP, SKIP_STEPS * before) else 0.0

    def _advance(self, stamp: float) -> float:
        """The clock's time for this stamp. One that repeats or goes back takes the usual step."""
        if not self._recent:
            return 0.0
        last = self._recent[-1]
        step = stamp - last.stamp
        if step < MIN_STEP:
            return last.frame.time + self._usual_step
        # One long pause says little about the camera's rate.
        self._usual_step += 0.2 * (min(step, 3 * self._usual_step) - self._usual_step)
        return last.frame.time + min(step, MAX_STEP)

    def _forget_old(self) -> None:
        recent, latest = self._recent, self._recent[-1].frame
        weight = not latest.blank
        self._bytes += weight * latest.image.nbytes
        oldest, count = latest.time - self._history, len(recent)
        if self._hold and latest.time > self._hold.time + HELD_FOR:
            self._hold = None
        while count > 2 and (self._bytes > HISTORY_BYTES or recent[0].frame.time < oldest):
            leaving = recent.popleft()
            self._bytes -= weight * leaving.frame.image.nbytes
            if self._hold:
                leaving.frame._shed()
                self._hold.take(leaving)
            recent[0].frame._detach()
            count -= 1
        if count > 2:
            recent[-3].frame._shed()


def checked_time(time: float) -> float:
    try:
        seconds = float(time)
    except (TypeError, ValueError, OverflowError):
        seconds = math.nan
    if not math.isfinite(seconds):
        raise InvalidInput(f"a time must be a finite number of seconds, not {time!r}")
    return seconds
