"""Keeps one frame for as long as a user draws on it, and enough later ones to catch up."""

from typing import NamedTuple

from tracker_core.imaging.frame import Frame

HELD_BYTES = 256 * 2**20  # of pixels: 43 frames at 1080p. With half, a catch-up loses more targets
HELD_FRAMES = 120  # a target is taken through all of them while the source waits
HELD_FOR = 60.0  # s of footage; whoever asked may have gone without a word


class Stamped(NamedTuple):
    stamp: float  # as the caller gave it
    frame: Frame


class Hold:
    """Takes over the frames that leave a stream's history, from the held one on, and thins them."""

    def __init__(self, time: float) -> None:
        self.time = time
        """Of the held frame, on the tracker's clock."""
        self.kept: list[Stamped] = []

    def take(self, leaving: Stamped) -> None:
        if leaving.frame.time < self.time:
            return
        kept = self.kept
        kept.append(leaving)
        while len(kept) > 2 and (
            len(kept) > HELD_FRAMES or sum(each.frame.image.nbytes for each in kept) > HELD_BYTES
        ):
            self._thin()

    def frames_from(self, index: int) -> list[Frame]:
        """Each is linked to the one before it, so that the camera's motion spans the gaps."""
        frames = [each.frame for each in self.kept[index : index + 1]]
        for _, frame in self.kept[index + 1 :]:
            frames.append(_following(frames[-1], frame, frame.jump))
        return frames

    def _thin(self) -> None:
        """Drops the frame that leaves the shortest gap. The first and the last stay."""
        kept = self.kept
        at = min(range(1, len(kept) - 1), key=lambda i: kept[i + 1][1].time - kept[i - 1][1].time)
        if jump := kept.pop(at).frame.jump:
            stamp, after = kept[at]
            kept[at] = Stamped(stamp, _following(None, after, min(jump, after.jump or jump)))


def _following(previous: Frame | None, frame: Frame, jump: float) -> Frame:
    twin = Frame(frame.image, frame.time, previous)
    twin.jump, twin._camera_parameters = jump, frame._camera_parameters
    return twin
