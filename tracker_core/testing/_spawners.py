"""How a spawner is tried: a still scene is empty at first, and then things move in it."""

import math
from collections.abc import Iterator, Sequence

from tracker_core.testing import _clips
from tracker_core.testing._clips import Clip
from tracker_core.testing._trial import Answer, Failure, Trial, require_hits
from tracker_core.types.detection import Detection
from tracker_core.types.errors import PluginError


class SpawnerTrial(Trial):
    kind = "spawner"
    aim = "propose() must give a Detection, in the frame's pixels, whenever it runs."

    def play(self, clip: Clip) -> Iterator[Answer]:
        for detections in self._proposals(clip):
            yield [number for each in detections or () for number in (*each.box, each.score)]

    def judge(self, clip: Clip) -> None:
        proposals = list(self._proposals(clip))[-len(clip.path) :]
        ran = [
            (each, true)
            for each, true in zip(proposals, clip.path, strict=True)
            if each is not None
        ]
        if not ran:
            raise Failure("it returned None for every frame")
        require_hits([[each.box for each in run] for run, _ in ran], [true for _, true in ran])

    def _proposals(self, clip: Clip) -> Iterator[Sequence[Detection] | None]:
        if self.recipes.spawner is None:
            raise PluginError("no spawner was named")
        spawner = self.recipes.instances.start(self.recipes.spawner)
        for frame in (*_clips.before(clip), *clip.frames):
            answer = spawner.propose(frame)
            sound = isinstance(answer, Sequence) and all(map(_is_sound, answer))
            if not (sound or answer is None):
                raise PluginError(
                    "propose() must return None, or a list of Detections with finite boxes "
                    f"and scores from 0 to 1, not {answer!r:.100}"
                )
            yield answer


def _is_sound(each: object) -> bool:
    return isinstance(each, Detection) and math.isfinite(sum(each.box)) and 0 <= each.score <= 1
