"""Proposes whatever moves before a still camera.

Background subtraction, shadow removal and morphology, as in Heidary and Koroupi, "Object tracking
based on particle filter and feature adaptation based on SIFT" (2015). They subtract a picture of
the empty scene. A stream offers none, so the background is learned, as OpenCV's mixture of
Gaussians for each pixel; a change of light is divided out, and a blob must also be moving now,
or have come to a stop.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from tracker_core.plugin import Box, Detection, Frame, Image, option
from tracker_plugins.spawners.pieces import Group, grouped

WARM_UP = 3  # frames learned before any proposal
SCENE_CHANGE = 0.5  # share of the picture; more foreground than this is a new scene
MIN_VARIANCE = 12.0  # grey levels²; compression makes a still pixel flicker this much
LIGHT_STEP = 6  # px between the samples that measure the light
EXPOSED = (12, 243)  # grey levels; beyond them a pixel does not follow the light
STIR = 12  # grey levels by which a pixel must differ from the frame before to be moving
MIN_STIRRING = 0.06  # share of a blob; the place that something has left has none
MAX_BLOBS = 64  # the largest are kept, so that rain cannot swamp the tracker
PIECE = 0.25  # of the smallest blob; a smaller piece is a speck
SAME_BLOB = 0.7  # IoU with a blob of the frame before
RIM = 2  # px around a standing blob that are not learned either

_SPECK = cv2.getStructuringElement(cv2.MORPH_RECT, (2, 2))
_SQUARE = cv2.getStructuringElement(cv2.MORPH_RECT, (3, 3))
_GAP = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (3, 7))  # tall: things break at the waist


class _Blob(NamedTuple):
    box: Box
    """In the shrunken frame."""
    moved_at: float
    stands: bool


class Background:
    """Starts a target on whatever moves before a still camera."""

    @dataclass(frozen=True)
    class Options:
        memory: float = option(
            15.0, "Seconds over which the background is learned.", low=0.1, high=1e5
        )
        threshold: float = option(
            5.0, "Standard deviations from the background that make foreground.", low=1, high=50
        )
        shadow: float = option(
            0.65, "The darkest shadow, as a share of the light; 1: keep shadows.", low=0, high=1
        )
        min_area: float = option(
            0.0008, "The smallest blob, as a share of the frame.", low=0, high=1
        )
        standing: float = option(
            300.0, "Seconds for which a thing that has stopped is still proposed.", low=0
        )
        size: int = option(384, "The longer side that frames are shrunk to, px.", low=32, high=4096)

    def __init__(self, options: Options) -> None:
        self._options = options
        self._scene: _Scene | None = None
        self._blobs: list[_Blob] = []

    def propose(self, frame: Frame) -> list[Detection]:
        image = self._shrunk(frame)
        if self._scene is None or self._scene.shape != image.shape:
            self._scene, self._blobs = _Scene(image, frame.time, self._options), []
        standing = [blob.box for blob in self._blobs if blob.stands]
        foreground, stirring = self._scene.subtract(image, frame.time, standing)
        if self._scene.frames <= WARM_UP:
            return []
        if cv2.countNonZero(foreground) > SCENE_CHANGE * foreground.size:
            self._scene = None
            return []
        self._blobs = self._find(_cleaned(foreground), stirring, self._scene, frame.time)
        zoom = np.tile(np.divide(frame.bounds[2:], foreground.shape[::-1]), 2)
        return [Detection((zoom * blob.box).tolist()) for blob in self._blobs]

    def _shrunk(self, frame: Frame) -> Image:
        shrink = max(max(frame.bounds[2:]) / self._options.size, 1.0)
        width, height = (max(round(side / shrink), 1) for side in frame.bounds[2:])
        return cv2.resize(frame.level(int(math.log2(shrink))), (width, height))

    def _find(self, mask: Image, stirring: Image, scene: "_Scene", time: float) -> list[_Blob]:
        count, labels, stats, _ = cv2.connectedComponentsWithStats(mask)
        areas, smallest = stats[:, cv2.CC_STAT_AREA], self._options.min_area * mask.size
        stirred = np.bincount(labels[stirring > 0], minlength=count)
        kept = (areas >= PIECE * smallest) & (stats[:, 2:4].min(axis=1) >= 2)
        kept[0] = False  # the background's own label
        order = np.flatnonzero(kept)[np.argsort(-areas[kept], kind="stable")][: 4 * MAX_BLOBS]
        pieces = [Group(Box(*stats[label, :4].tolist()), [label]) for label in order.tolist()]
        blobs: list[_Blob] = []
        for box, own in grouped(
            pieces, [blob.box for blob in self._blobs], Box(0, 0, *mask.shape[::-1])
        ):
            if len(blobs) == MAX_BLOBS:
                break
            if areas[own].sum() < smallest:
                continue
            before = next((each for each in self._blobs if each.box.iou(box) > SAME_BLOB), None)
            if stirred[own].sum() >= MIN_STIRRING * areas[own].sum():
                blobs.append(_Blob(box, time, stands=False))
            elif (
                before
                and time < before.moved_at + self._options.standing
                and (before.stands or scene.has_arrived(np.isin(labels, own)))
            ):
                blobs.append(_Blob(box, before.moved_at, stands=True))
        return blobs


class _Scene:
    """What a still camera sees when nothing passes, in the light of its first frame."""

    def __init__(self, image: Image, time: float, options: Background.Options) -> None:
        self.shape, self.frames = image.shape, 0
        self._memory, self._time, self._previous = options.memory, time, image
        self._samples = image[::LIGHT_STEP, ::LIGHT_STEP].astype(np.float32)
        self._model = cv2.createBackgroundSubtractorMOG2(
            varThreshold=options.threshold**2, detectShadows=options.shadow < 1
        )
        self._model.setShadowThreshold(options.shadow)
        self._model.setVarMin(MIN_VARIANCE)

    def subtract(self, image: Image, time: float, standing: Sequence[Box]) -> tuple[Image, Image]:
        """Returns masks of the image's foreground, and of what has just changed.

        It learns the image, but not the things that are standing in it.
        """
        self.frames += 1
        rate = -math.expm1(-max(time - self._time, 0.0) / self._memory)
        image = self._relit(image, rate)
        if standing:
            labels = self._model.apply(image, learningRate=0)
            self._model.apply(self._without(image, standing), learningRate=rate)
        else:
            labels = self._model.apply(image, learningRate=1.0 if self.frames == 1 else rate)
        change = cv2.cvtColor(cv2.absdiff(image, self._previous), cv2.COLOR_BGR2GRAY)
        self._time, self._previous = time, image
        # Shadows are labelled 127.
        return (labels == 255).astype(np.uint8), (change > STIR).astype(np.uint8)

    def has_arrived(self, blob: Image) -> bool:
        """Whether a blob's outline is in the picture; a place that was left has it in the model."""
        outline = cv2.morphologyEx(blob.astype(np.uint8), cv2.MORPH_GRADIENT, _SQUARE)
        now, before = (
            sum(cv2.mean(cv2.morphologyEx(each, cv2.MORPH_GRADIENT, _SQUARE), outline))
            for each in (self._previous, self._model.getBackgroundImage())
        )
        return now > before

    def _without(self, image: Image, boxes: Sequence[Box]) -> Image:
        emptied, background = image.copy(), self._model.getBackgroundImage()
        for x, y, width, height in (map(int, box) for box in boxes):
            area = np.s_[max(y - RIM, 0) : y + height + RIM, max(x - RIM, 0) : x + width + RIM]
            emptied[area] = background[area]
        return emptied

    def _relit(self, image: Image, rate: float) -> Image:
        """The image with the gain that most of it shares taken out, in each channel."""
        samples = image[::LIGHT_STEP, ::LIGHT_STEP].astype(np.float32)
        both = np.concatenate([samples, self._samples], axis=2)
        exposed = ((both > EXPOSED[0]) & (both < EXPOSED[1])).all(axis=2)
        if not exposed.any():
            return image
        gain = np.median(self._samples[exposed] / samples[exposed], axis=0)
        self._samples += rate * (samples * gain - self._samples)
        return cv2.transform(image, np.diag(gain))


def _cleaned(mask: Image) -> Image:
    """Without specks, and with gaps closed."""
    # An even kernel has no centre; opposite anchors keep the opening from shifting the mask.
    opened = cv2.dilate(cv2.erode(mask, _SPECK, anchor=(0, 0)), _SPECK, anchor=(1, 1))
    return cv2.morphologyEx(opened, cv2.MORPH_CLOSE, _GAP)
