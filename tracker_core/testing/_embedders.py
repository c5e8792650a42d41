"""How an embedder is tried: on two things, each seen many times."""

import dataclasses
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from tracker_core.imaging.pixels import read_only
from tracker_core.kernels import cosines
from tracker_core.plugin_host.instances import Instances
from tracker_core.plugin_host.shared_embedder import SharedEmbedder
from tracker_core.testing import _clips
from tracker_core.testing._clips import Clip
from tracker_core.testing._trial import Answer, Check, Failure, Trial

ALIKE = 0.8  # likeness, on the engine's scale, of one thing seen twice
MARGIN = 0.2  # by which another thing must fall short; in grey, these two have much in common
SLACK = 1e-3  # for float32, and for batched arithmetic


class EmbedderTrial(Trial):
    kind = "embedder"
    aim = "One thing seen twice must be much more alike than two things: centre the features."

    def play(self, clip: Clip) -> Iterator[Answer]:
        embedder = self._embedder()
        for frame, box in zip(clip.frames, clip.path, strict=True):
            yield embedder.embed(frame, [box], 0.0, None)[0].tolist()

    def judge(self, clip: Clip) -> None:
        own, others = (
            np.array(list(self.play(each)), np.float32) for each in (clip, clip.swapped())
        )
        embedder = self._embedder()
        embedder.measure_scale(clip.frames[0], clip.path[0])
        # One that is already on the engine's scale passes as it is.
        for compare in (embedder.scale.similarities, cosines):
            alike, unlike = compare(own[:1], own[1:]).min(), compare(own[:1], others).max()
            if alike >= ALIKE and unlike <= alike - MARGIN:
                return
        raise Failure(f"one thing seen twice gave {alike:.2f}, and two things {unlike:.2f}")

    def _embedder(self) -> SharedEmbedder:
        """A new instance, and not the one that a tracker would share."""
        instances = self.closing.enter_context(closing(Instances()))
        recipe = dataclasses.replace(self.recipes.usual, instances=instances)
        return recipe.shared_network() or recipe.shared_embedder()

    def own_checks(self) -> list[Check]:
        advice = "Give each box its own row, of at most unit length, whatever the angle and mask."
        return [Check("rows", self._gives_a_row_for_each, advice)]

    def _gives_a_row_for_each(self) -> None:
        clip, embedder = _clips.walk(), self._embedder()
        frame, boxes = clip.frames[0], [clip.path[0], clip.other[0]]
        for angle, mask in ((0.0, None), (0.5, read_only(np.tri(20, 30, dtype=np.uint8) * 255))):
            rows = embedder.embed(frame, boxes, angle, mask)
            if (length := np.linalg.norm(rows, axis=1).max()) > 1 + SLACK:
                raise Failure(f"a row has the length {length:.3g}")
            if not np.allclose(rows[1:], embedder.embed(frame, boxes[1:], angle, mask), atol=SLACK):
                raise Failure("a box's row depends on the boxes that come with it")
