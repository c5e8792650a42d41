"""How an embedder is tried: on two things, each seen many times."""

from collections.abc import Iterator

import numpy as np

from tracker_core.imaging.pixels import read_only
from tracker_core.testing import _clips
from tracker_core.testing._clips import Clip
from tracker_core.testing._trial import Answer, Check, Failure, Trial

ALIKE = 0.8  # cosine that the contract asks for one thing seen twice
MARGIN = 0.2  # by which another thing must fall short; in grey, these two have much in common
SLACK = 1e-3  # for float32, and for batched arithmetic


class EmbedderTrial(Trial):
    kind = "embedder"
    aim = "Aim for cosines over 0.8 for one thing and under 0.4 for two: centre the features."

    def play(self, clip: Clip) -> Iterator[Answer]:
        plugins = self.plugins()
        for frame, box in zip(clip.frames, clip.path, strict=True):
            yield plugins.embed(frame, [box], 0.0, None)[0].tolist()

    def judge(self, clip: Clip) -> None:
        first, *later = self.play(clip)
        alike = min(np.dot(first, row) for row in later)
        unlike = max(np.dot(first, row) for row in self.play(clip.swapped()))
        if alike < ALIKE or unlike > alike - MARGIN:
            raise Failure(f"one thing seen twice gave {alike:.2f}, and two things {unlike:.2f}")

    def own_checks(self) -> list[Check]:
        advice = "Give each box its own row, of at most unit length, whatever the angle and mask."
        return [Check("rows", self._gives_a_row_for_each, advice)]

    def _gives_a_row_for_each(self) -> None:
        clip, plugins = _clips.walk(), self.plugins()
        frame, boxes = clip.frames[0], [clip.path[0], clip.other[0]]
        for angle, mask in ((0.0, None), (0.5, read_only(np.tri(20, 30, dtype=np.uint8) * 255))):
            rows = plugins.embed(frame, boxes, angle, mask)
            if (length := np.linalg.norm(rows, axis=1).max()) > 1 + SLACK:
                raise Failure(f"a row has the length {length:.3g}")
            if not np.allclose(rows[1:], plugins.embed(frame, boxes[1:], angle, mask), atol=SLACK):
                raise Failure("a box's row depends on the boxes that come with it")
