"""How a spawner is tried: a still scene is empty at first, and then things move in it."""

import math
from collections.abc import Iterator, Sequence

from tracker_core.testing import _clips
from tracker_core.testing._clips import Clip
from tracker_core.testing._trial import Answer, Trial, require_hits
from tracker_core.types.detection import Detection
from tracker_core.types.errors import PluginError


class SpawnerTrial(Trial):
    kind = "spawner"
    aim = "propose() must give a Detection, in the frame's pixels, in every frame that shows it."

    def play(self, clip: Clip) -> Iterator[Answer]:
        for detections in self._proposals(clip):
            yield [number for each in detections for number in (*each.box, each.score)]

    def judge(self, clip: Clip) -> None:
        proposals = list(self._proposals(clip))[-len(clip.path) :]
        require_hits([[each.box for each in frame] for frame in proposals], clip.path)

    def _proposals(self, clip: Clip) -> Iterator[Sequence[Detection]]:
        if self.recipes.spawner is None:
            raise PluginError("no spawner was named")
        spawner = self.recipes.spawner.make()
        for frame in (*_clips.before(clip), *clip.frames):
            answer = spawner.propose(frame)
            if not isinstance(answer, Sequence) or not all(map(_is_sound, answer)):
                raise PluginError(
                    "propose() must return a list of Detections with finite boxes and scores "
                    f"from 0 to 1, not {answer!r:.100}"
                )
            yield answer


def _is_sound(each: object) -> bool:
    return isinstance(each, Detection) and math.isfinite(sum(each.box)) and 0 <= each.score <= 1
