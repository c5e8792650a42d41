"""Follows a target's mask by SAM 2's attention to its memories of the target."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.plugin import (
    Box,
    Estimate,
    Frame,
    Image,
    Mask,
    Observation,
    PluginError,
    Resources,
    Start,
    option,
)
from tracker_plugins import models
from tracker_plugins.models.published import SEGMENTER
from tracker_plugins.models.segmenter import Memory, Segmenter
from tracker_plugins.refiners.sam2 import clicks
from tracker_plugins.refiners.sam2.crops import Crop, side_for

USUAL_OF = 6  # answers that the crop's side and the usual area are the medians of
AFTER_A_MISS = 1.4  # times as wide a crop
EXPECTED_WEIGHT = 0.3  # of a mask's IoU with the expected box, beside its quality
TO_REMEMBER = 0.7  # quality
WHOLE = 0.6, 1.7  # of the usual area, within which a mask is remembered


class _Prompt(NamedTuple):
    crop: Crop
    box: Box
    mask: Image | None = None
    """In the crop's pixels."""


class Sam2:
    """SAM 2.1 tiny on a crop: masks, and boxes that fit. It needs the extra `learned`."""

    @dataclass(frozen=True)
    class Options:
        every: int = option(5, "Frames from one answer to the next, at least.", low=1, high=1000)
        side: int = option(224, "Pixels across the crop; a multiple of 32.", low=128, high=1024)
        memories: int = option(3, "Recent masks that it attends to.", low=0, high=6)
        quantised: bool = option(True, "Use 8-bit weights, when it runs on the CPU alone.")
        model: str = option(SEGMENTER, "The hub name, or a folder with its weights.")
        folder: str = option("", "Where `keepsight models export` put the models.")
        providers: str = option("", "ONNX Runtime providers, such as cuda; empty for the CPU.")

    @staticmethod
    def load(options: Options, resources: Resources) -> Segmenter:
        if options.side % 32:
            raise PluginError(f"sam2.side must be a multiple of 32, not {options.side}")
        model, side, bits = options.model, options.side, 8 if options.quantised else 32
        where = {"folder": options.folder, "providers": options.providers}
        return resources.get(
            (Sam2, model, side, bits, *where.values()),
            lambda: models.open_segmenter(model, side=side, bits=bits, **where),
        )

    def __init__(self, start: Start, options: Options, resources: Resources) -> None:
        self.every, self._network = options.every, self.load(options, resources)
        self._start = self._prompt(start.frame, start.box, start.mask)
        self._views: deque[_Prompt] = deque(maxlen=options.memories)
        self._first: Memory | None = None
        self._margin = start.box, start.box
        """The first mask's box, and the user's: a box that was drawn on a face stays a face."""
        self._recent: deque[Memory] = deque(maxlen=options.memories)
        self._boxes: deque[Box] = deque(maxlen=USUAL_OF)
        self._areas: deque[float] = deque(maxlen=USUAL_OF)
        self._answers, self._missed = 0, False

    def learn(self, frame: Frame, observation: Observation, estimate: Estimate) -> None:
        self._views.append(self._prompt(frame, observation.box))

    def outline(
        self,
        frame: Frame,
        inside: Sequence[clicks.Point],
        outside: Sequence[clicks.Point],
        box: Box | None,
    ) -> Mask | None:
        return clicks.outline(self._network, frame, inside, outside, box)

    def refine(self, frame: Frame, estimate: Estimate) -> Observation | None:
        network, expected = self._network, estimate.box
        if self._first is None:
            self._first, masked = self._remembered(self._start)
            self._margin = masked, self._start.box
        while self._views:
            self._recent.append(self._remembered(self._views.popleft())[0])
        if not self._boxes or not 1 / 4 < expected.area / self._boxes[-1].area < 4:
            self._boxes.clear()  # it was found again at another size
            self._areas.clear()
            self._boxes.append(expected)
        across = median(map(side_for, self._boxes)) * (AFTER_A_MISS if self._missed else 1)
        crop = Crop.of(frame, expected.center, across, network.side)
        seen, self._answers = network.encode(crop.image), self._answers + 1
        masks = network.followed(seen, [self._first], self._recent, self._answers)
        options = crop.options(masks, first=1) if masks.presence > 0 else []
        self._missed = not options
        if not options:
            return None
        best = max(
            options, key=lambda e: e.quality + EXPECTED_WEIGHT * self._whole(e.mask).iou(expected)
        )
        area, box = best.mask.area, self._whole(best.mask)
        if (
            best.quality > TO_REMEMBER
            and WHOLE[0] < area / median(self._areas or [area]) < WHOLE[1]
        ):
            self._recent.append(network.memory(seen, best.shares, best.pointer))
        self._areas.append(area)
        self._boxes.append(box)
        return Observation(box, best.quality, mask=best.mask)

    def _whole(self, mask: Mask) -> Box:
        (masked, drawn), now = self._margin, mask.box
        across, down = now.width / masked.width, now.height / masked.height
        x, y = now.x + (drawn.x - masked.x) * across, now.y + (drawn.y - masked.y) * down
        return Box(x, y, drawn.width * across, drawn.height * down)

    def _prompt(self, frame: Frame, box: Box, mask: Image | None = None) -> _Prompt:
        side = self._network.side
        crop = Crop.of(frame, box.center, side_for(box), side)
        if mask is not None:
            mask = Frame(cv2.cvtColor(mask, cv2.COLOR_GRAY2BGR)).crop(crop.region, (side, side))
        return _Prompt(crop, box, None if mask is None else mask[..., 0])

    def _remembered(self, prompt: _Prompt) -> tuple[Memory, Box]:
        """The memory of the object in a box, and the box of its mask."""
        network, (crop, box, given) = self._network, prompt
        seen = network.encode(crop.image)
        masks = network.prompted(seen, crop.corners(box))
        best = max(crop.options(masks), key=lambda e: e.quality + e.mask.box.iou(box), default=None)
        if given is not None and given.max() > 127:
            pixels = given > 127
        elif best:
            pixels = best.shares > 0.5
        else:
            whole = Box(0, 0, network.side, network.side)
            pixels = Mask([[True]], box).moved(crop.region, whole).to_array(*map(int, whole[2:]))
        memory = network.memory(seen, pixels, best.pointer if best else masks.pointers[0])
        return memory, Mask(pixels, crop.region).box if np.any(pixels) else box
