"""How a refiner is tried: on every third frame, with an estimate that is a little off."""

from collections.abc import Iterator, Sequence

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.views import cut
from tracker_core.plugin_host.contracts import Observation, guess
from tracker_core.refinement.target_refiner import TargetRefiner
from tracker_core.testing import _clips
from tracker_core.testing._clips import Clip
from tracker_core.testing._trial import MIN_OVERLAP, Answer, Check, Failure, Trial, require_hits
from tracker_core.types.box import Box, usable
from tracker_core.types.errors import PluginError

STRIDE = 3  # frames
OFF = 0.1  # target sizes


class RefinerTrial(Trial):
    kind = "refiner"
    aim = "refine() must return the target's box near the estimate, in the frame's pixels."

    def play(self, clip: Clip) -> Iterator[Answer]:
        refiner = self._started(clip.frames[0], clip.path[0])
        for frame, true in zip(clip.frames[STRIDE::STRIDE], clip.path[STRIDE::STRIDE], strict=True):
            seen = _asked(refiner, frame, true)
            yield (*seen.box, seen.confidence) if seen else ()

    def judge(self, clip: Clip) -> None:
        boxes = [[Box(*each[:4])] if each else [] for each in self.play(clip)]
        require_hits(boxes, clip.path[STRIDE::STRIDE])

    def own_checks(self) -> list[Check]:
        checks = [
            Check(
                "absence", self._doubts, "Where the target is absent, return None or be less sure."
            ),
            Check("mask", self._masks_the_thing, "A Mask's region is in the frame's pixels."),
            Check(
                "saved views",
                self._starts_from_memory,
                "It may be started on a small picture, and then be asked about whole frames.",
            ),
        ]
        if (part := self.recipes.usual.refiner) and hasattr(part.plugin, "outline"):
            advice = "outline() must return the Mask of the object at the points."
            checks.append(Check("outline", self._outlines, advice))
        return checks

    def _started(self, frame: Frame, box: Box) -> TargetRefiner:
        recipe = self.recipes.usual
        if recipe.refiner is None:
            raise PluginError("no refiner was named")
        recipe.load_models()
        return TargetRefiner(recipe.refiner, recipe, 1, frame, box)

    def _on(self, frames: Sequence[Frame]) -> list[Observation | None]:
        clip = _clips.walk()
        return [
            _asked(self._started(clip.frames[0], clip.path[0]), f, clip.path[1]) for f in frames
        ]

    def _doubts(self) -> None:
        clip = _clips.walk()
        present, absent = self._on([clip.frames[1], Frame(clip.backdrop, clip.frames[1].time)])
        if present and absent and absent.confidence > present.confidence:
            raise Failure(
                f"it gave {absent.confidence:.2f} to bare backdrop, and less to the thing"
            )

    def _masks_the_thing(self) -> None:
        clip = _clips.walk()
        (seen,) = self._on([clip.frames[1]])
        if seen and seen.mask and seen.mask.box.share_inside(clip.path[1]) < MIN_OVERLAP:
            raise Failure("most of its mask was not on the thing")

    def _starts_from_memory(self) -> None:
        clip = _clips.walk()
        view = cut(clip.frames[0], clip.path[0], _clips.SIDE / 2)
        refiner = self._started(Frame(view.image), view.box)
        refiner.teach([view])
        _asked(refiner, clip.frames[1], clip.path[1])

    def _outlines(self) -> None:
        clip = _clips.walk()
        frame, true = clip.frames[0], clip.path[0]
        mask = self._started(frame, true).outline(frame, [true.center], [], None)
        if not (mask and mask.box.iou(true) >= MIN_OVERLAP):
            raise Failure("a point on the thing did not give its mask")


def _asked(refiner: TargetRefiner, frame: Frame, true: Box) -> Observation | None:
    expected = usable(true._replace(x=true.x - OFF * true.width), frame.bounds)
    return refiner.answer(refiner.ask(frame, guess(expected, OFF)))
