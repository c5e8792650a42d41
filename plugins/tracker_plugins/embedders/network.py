"""Embeddings from pretrained networks: one to verify crops, and one to search whole frames."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from tracker_core.plugin import Box, Embeddings, Frame, Image, PluginError, Resources, option
from tracker_plugins import models

SIDE = 112  # px of a crop, for a model that takes any size
CONTEXT = 1.2  # a crop's sides over its box's, for a model that gives a feature map
BATCH = 8  # crops in one run, which bounds the memory
STRIPES = (-0.51, 0.0, 0.51)  # their centres, where the crop runs from -1 to 1
STRIPE_WIDTH, STRIPE_HEIGHT = 0.4, 0.26  # standard deviations, likewise
CHROMA_EDGES = (112, 123, 134, 145)  # between the bins of Lab's a and b; 128 is grey
COLOUR_GAIN = 0.5  # of a cell's colour histogram, beside each of the network's maps
DARK, MAX_GAIN = 128, 8  # the level that a darker picture's highlights are raised to, and how far

_CHROMA_BINS = np.digitize(np.arange(256), CHROMA_EDGES)
_CHROMAS = len(CHROMA_EDGES) + 1
_COLOURS = 4 * _CHROMAS**2


class Network:
    """Pretrained networks, run by ONNX Runtime. It needs the extra `learned`."""

    @dataclass(frozen=True)
    class Options:
        model: str = option(
            "facebook/dinov2-small", "Verifies crops: a hub name, a folder or an ONNX file."
        )
        search_model: str = option(
            "timm/resnet18.a1_in1k", "Searches whole frames, likewise; empty for no such search."
        )
        folder: str = option("", "Where `keepsight models export` put the models.")
        providers: str = option("", "ONNX Runtime providers, such as cuda; empty for the CPU.")
        quantised: bool = option(True, "Use 8-bit weights for DINOv2, on the CPU alone.")

    slow = True

    def __init__(self, options: Options, resources: Resources) -> None:
        def opened(model: str) -> models.Network:
            where = {"folder": options.folder, "providers": options.providers}
            bits = 8 if options.quantised else 32
            key = Network, model, bits, *where.values()
            return resources.get(key, lambda: models.open_network(model, bits=bits, **where))

        self._verifier = opened(options.model)
        self._size = self._verifier.size or (SIDE, SIDE)
        blank = np.zeros((self._size[1], self._size[0], 3), np.uint8)
        # A re-identification model gives one vector, and was trained on tight boxes.
        self._context = CONTEXT if self._verifier.run([blank])[0].ndim == 4 else 1.0
        if options.search_model:
            self._searcher = opened(options.search_model)
            if self._searcher.size or self._searcher.run([blank])[0].ndim != 4:
                raise PluginError(
                    f"{options.search_model} cannot search: a search model must take images of "
                    "any size and give feature maps"
                )
            self.feature_map = self._feature_map

    def embed(
        self, frame: Frame, boxes: Sequence[Box], angle: float, mask: Image | None
    ) -> Embeddings:
        crops = [_lit(frame.crop(box.scaled(self._context), self._size, angle)) for box in boxes]
        runs = (self._verifier.run(crops[at : at + BATCH]) for at in range(0, len(crops), BATCH))
        return np.vstack([_pooled(outputs[0]) for outputs in runs])

    def _feature_map(self, image: Image) -> Embeddings:
        """The network's maps at the finest one's cells, and colour, which it makes little of."""
        image = _lit(image)
        maps = [_unit(each[0].transpose(1, 2, 0)) for each in self._searcher.run([image])]
        rows, columns = max(each.shape[:2] for each in maps)
        resized = [_resized(each, rows, columns) for each in maps]
        return np.dstack([*resized, COLOUR_GAIN * _colours(image, rows, columns)])


def _lit(image: Image) -> Image:
    """Brightens a dark picture, in which the networks would see little but darkness."""
    brightest = max(float(np.percentile(image[::4, ::4], 99)), DARK / MAX_GAIN)
    return image if brightest >= DARK else cv2.convertScaleAbs(image, alpha=DARK / brightest)


def _pooled(features: Embeddings) -> Embeddings:
    """A feature map is pooled in three stripes, so that what is on top stays on top."""
    if features.ndim != 4:
        return _unit(features.reshape(len(features), -1))
    down, across = ((np.arange(count) + 0.5) / count * 2 - 1 for count in features.shape[2:])
    heights = np.exp(-0.5 * (np.subtract.outer(STRIPES, down) / STRIPE_HEIGHT) ** 2)
    weights = heights[..., None] * np.exp(-0.5 * (across / STRIPE_WIDTH) ** 2)
    cells = _unit(features.transpose(0, 2, 3, 1))
    stripes = np.einsum("src,nrcf->nsf", weights.astype(np.float32), cells)
    return _unit(_unit(stripes).reshape(len(features), -1))


def _resized(cells: Embeddings, rows: int, columns: int) -> Embeddings:
    if cells.shape[:2] == (rows, columns):
        return cells
    parts = np.array_split(cells, -(-cells.shape[2] // 128), axis=2)  # OpenCV takes no more at once
    return np.dstack([cv2.resize(np.ascontiguousarray(part), (columns, rows)) for part in parts])


def _colours(image: Image, rows: int, columns: int) -> Embeddings:
    """The square root of each cell's Lab histogram."""
    light, a, b = np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2Lab), np.uint8).transpose(2, 0, 1)
    bins = ((light >> 6) * _CHROMAS + _CHROMA_BINS[a]) * _CHROMAS + _CHROMA_BINS[b]
    height, width = light.shape
    cell = (np.arange(height) * rows // height)[:, None] * columns + np.arange(
        width
    ) * columns // width
    counts = np.bincount((cell * _COLOURS + bins).ravel(), minlength=rows * columns * _COLOURS)
    return _unit(np.sqrt(counts.reshape(rows, columns, _COLOURS).astype(np.float32)))


def _unit(features: Embeddings) -> Embeddings:
    return features / (np.linalg.norm(features, axis=-1, keepdims=True) + np.float32(1e-6))
