"""How a detector is tried: each prediction is what it answered for the frame before."""

from collections.abc import Iterator

import numpy as np

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import read_only
from tracker_core.plugin_host.batches import LEARN, LOOK
from tracker_core.plugin_host.contracts import Observation, guess
from tracker_core.testing import _clips
from tracker_core.testing._clips import Clip
from tracker_core.testing._trial import MIN_OVERLAP, Answer, Caller, Check, Failure, Trial, same
from tracker_core.types.box import Box, usable

SPREAD = 0.1  # target sizes that a prediction is said to be off
ODD_SIZES = ((2.0, 2.0), (3.0, 150.0), (500.0, 400.0))  # px: the least, a sliver, over the frame


class DetectorTrial(Trial):
    kind = "detector"
    aim = "look() must return the best box near the prediction, in the frame's pixels."

    def play(self, clip: Clip, glances: bool = False) -> Iterator[Answer]:
        plugins, box = self.plugins(), clip.path[0]
        plugins.start_detector(clip.frames[0], box)
        for frame, true, other in zip(clip.frames[1:], clip.path[1:], clip.other[1:], strict=True):
            if glances:
                plugins.look(frame, guess(other, SPREAD))
            # A motion model would carry on over the edge, wherever the detector stopped.
            if true.share_inside(frame.bounds) < 1:
                box = usable(true, frame.bounds)
            seen = plugins.look(frame, guess(box, SPREAD))
            if seen:
                box = seen.box
                plugins.learn(frame, (seen, guess(box, SPREAD)))
            yield (*seen.box, seen.confidence) if seen else ()

    def own_checks(self) -> list[Check]:
        plugin = self.recipes.usual.detector.plugin
        if getattr(plugin, "stateful", False):
            return []  # its stand-in does all of these
        checks = [
            Check(
                "looking changes nothing",
                self._only_looks,
                "The engine looks in many places: adapt in learn(), or set stateful = True.",
            ),
            Check(
                "confidence",
                self._doubts_the_backdrop,
                "Where the target is absent, return None or a lower confidence.",
            ),
            Check(
                "saved views",
                self._starts_from_memory,
                "It may be started on a small picture with a mask, be given a plain Observation "
                "to learn, and be asked about a box of any size.",
            ),
        ]
        if hasattr(plugin, "search"):
            advice = "search() must return boxes in the frame's pixels, the best first."
            checks.append(Check("search", self._searches, advice))
        return checks + self.batch_checks(self.recipes.usual.detector, self._play_two)

    def _play_two(self, clip: Clip, call: Caller) -> list[Answer]:
        both = {self.plugins(): path for path in (clip.path, clip.other)}
        for plugins, path in both.items():
            plugins.start_detector(clip.frames[0], path[0])
        answers: list[Answer] = []
        for index, frame in enumerate(clip.frames[1:]):
            asked = [(each, frame, guess(path[index], SPREAD)) for each, path in both.items()]
            seen = call(LOOK, asked)
            answers += [(*each.box, each.confidence) if each else () for each in seen]
            found = (pair for pair in zip(both, seen, strict=True) if pair[1])
            call(LEARN, [(each, frame, (own, guess(own.box, SPREAD))) for each, own in found])
        return answers

    def _only_looks(self) -> None:
        if self.usual and not same(self.usual, self.play(_clips.walk(), glances=True)):
            raise Failure("a look elsewhere changed its later answers")

    def _doubts_the_backdrop(self) -> None:
        clip, plugins = _clips.walk(), self.plugins()
        plugins.start_detector(clip.frames[0], clip.path[0])
        prediction = guess(clip.path[1], SPREAD)
        present = plugins.look(clip.frames[1], prediction)
        absent = plugins.look(Frame(clip.backdrop, clip.frames[1].time), prediction)
        if present and absent and absent.confidence >= present.confidence:
            raise Failure(
                f"it gave {absent.confidence:.2f} to bare backdrop, "
                f"and {present.confidence:.2f} to the thing"
            )

    def _starts_from_memory(self) -> None:
        clip, plugins = _clips.walk(), self.plugins()
        view = Frame(read_only(clip.frames[0].crop(clip.path[0].scaled(2), (64, 64))))
        box = view.bounds.scaled(0.5)
        mask = np.pad(np.full((32, 32), 255, np.uint8), 16)
        plugins.start_detector(view, box, read_only(mask))
        plugins.learn(view, (Observation(box, 1.0), guess(box, SPREAD)))
        for size in (clip.path[1][2:], *ODD_SIZES):
            plugins.look(clip.frames[1], guess(Box.around(*clip.path[1].center, *size), SPREAD))

    def _searches(self) -> None:
        clip, plugins = _clips.walk(), self.plugins()
        plugins.start_detector(clip.frames[0], clip.path[0])
        frame, true = clip.frames[-1], clip.path[-1]
        region = true.scaled(self.recipes.parameters.search.search_reach).intersection(frame.bounds)
        boxes = plugins.search(frame, [region], [(true.width, true.height)])
        if not any(box.iou(true) >= MIN_OVERLAP for box in boxes):
            raise Failure(f"none of its {len(boxes)} proposals was on the thing")
