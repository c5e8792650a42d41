"""Proposes the objects of some classes, with whichever kind of detector the model is."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tracker_core.plugin import Detection, Frame, PluginError, option
from tracker_plugins import models
from tracker_plugins.models import extra
from tracker_plugins.spawners.objects.detr import Detr
from tracker_plugins.spawners.objects.finder import Finder
from tracker_plugins.spawners.objects.hugging_face import HuggingFace
from tracker_plugins.spawners.objects.yolo import Yolo
from tracker_plugins.spawners.objects.zero_shot import SUGGESTED

NEAREST = 5  # class names that are offered for an unknown label
MIN_SIDE = 2  # px; the engine takes no thinner box


class Objects:
    """Starts a target on each object of the named classes. It needs the extra `find`."""

    @dataclass(frozen=True)
    class Options:
        labels: str = option("", "The model's class names, as person,car; empty for all.")
        model: str = option(
            "facebook/detr-resnet-50", "A hub name, a model's folder, or a YOLO .onnx file."
        )
        every: int = option(10, "Frames between its runs, on recorded input.", low=1, high=100000)
        min_score: float = option(0.25, "Score under which an object is left out.", low=0, high=1)
        size: int = option(
            0, "Pixels of the model's input, if it takes any; 0: its usual.", low=0, high=4096
        )
        folder: str = option("", "Where `keepsight models export` put the models.")
        providers: str = option("", "ONNX Runtime providers, such as cuda; empty for the CPU.")

    slow = True

    def __init__(self, options: Options) -> None:
        self.every, self._min_score = options.every, options.min_score
        if pinned := models.published_model(options.model):
            if not pinned.classes:
                raise PluginError(f"{pinned.name} is not an object detector")
            _wanted(options.labels, pinned.classes)  # so that no download is wasted
        self._finder: Finder
        if pinned or options.model.lower().endswith(".onnx"):
            if not extra.has("onnxruntime"):
                raise PluginError('it needs onnxruntime: run pip install ".[find]"')
            where = {"folder": options.folder, "providers": options.providers}
            network = models.open_network(options.model, bits=32, **where)
            self._finder = (
                Detr(network, pinned.classes, options.size)
                if pinned
                else Yolo(network, options.model, options.size)
            )
        else:
            phrases = dict.fromkeys(filter(None, map(str.strip, options.labels.split(","))))
            self._finder = HuggingFace(options.model, options.size, [*phrases])
        self._labels = _wanted(options.labels, self._finder.classes)

    def propose(self, frame: Frame) -> list[Detection]:
        corners, scores, classes, angles, masks = self._finder.find(frame.image, self._min_score)
        if angles is None:
            corners = np.clip(corners, 0, np.tile(frame.bounds[2:], 2))
        boxes = np.hstack([corners[:, :2], corners[:, 2:] - corners[:, :2]])
        kept = np.isin(classes, [*self._labels]) & (boxes[:, 2:].min(axis=1) >= MIN_SIDE)
        return [
            Detection(
                boxes[row],
                scores[row],
                self._labels[classes[row]],
                angle=0.0 if angles is None else angles[row],
                mask=masks(row) if masks else None,
            )
            for row in np.flatnonzero(kept).tolist()
        ]


def _wanted(labels: str, classes: Sequence[str]) -> dict[int, str]:
    """The named classes, by index."""
    known = {index: name for index, name in enumerate(classes) if name not in ("", "N/A")}
    spelt = {_plain(name): name for name in known.values()}
    asked = {_plain(label): label.strip() for label in labels.split(",") if label.strip()}
    for plain, label in asked.items():
        if plain not in spelt:
            nearest = [spelt[each] for each in difflib.get_close_matches(plain, spelt, NEAREST, 0)]
            raise PluginError(
                f"the model has no class {label!r}: the nearest are {', '.join(nearest)}. To find "
                f"it by these words, set the option objects.model={SUGGESTED}"
            )
    return {index: name for index, name in known.items() if not asked or _plain(name) in asked}


def _plain(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())
