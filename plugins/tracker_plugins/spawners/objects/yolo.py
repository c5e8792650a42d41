"""An ONNX file that was exported from one of the YOLO families.

| Layout | Output | Row |
| v5 | (1, boxes, 5 + classes) | centre, size, objectness, each class's score |
| v8 and 11 | (1, 4 + classes, boxes) | centre, size, each class's score |
| End to end | (1, boxes, 6) | corners, score, class |
| RT-DETR | (1, boxes, 6) or (1, boxes, 4 + classes) | centre and size in shares, then as above |

For segmentation, a row ends in the weights of a second output's prototype masks. For turned boxes
it ends in an angle, clockwise, and always begins with a centre and a size.
"""

import ast
from functools import partial
from typing import Any

import cv2
import numpy as np

from tracker_core.plugin import Box, Floats, Image, Mask, PluginError
from tracker_plugins.models import Network
from tracker_plugins.spawners.objects.finder import Found, corners_of, resized

SIDE, STRIDE = 640, 32  # px, for an export that takes any size and does not say
PADDING = 114  # the grey that they are trained with
SAME_OBJECT = 0.7  # IoU, as Ultralytics suppresses
SAME_TURNED_OBJECT = 0.6  # IoU; Ultralytics has 0.7 of a measure that runs higher
DETAIL = 4  # pixels of the input for one of a prototype
TASKS = "detect", "segment", "obb"


class Yolo:
    def __init__(self, network: Network, name: str, side: int) -> None:
        self._network, self._name, self._side = network, name, side or SIDE
        task, names = network.metadata.get("task", "detect"), _literal(network, "names")
        if task not in TASKS:
            raise PluginError(
                f"{name} was exported for the task {task!r}, which is not one of {TASKS}"
            )
        if isinstance(names, dict):
            names = [names.get(index, "") for index in range(len(names))]
        if not (isinstance(names, list) and names):
            raise PluginError(
                f"{name} has no class names in its metadata, as YOLO's exporters write"
            )
        self.classes = [str(each) for each in names]
        # With one class, a row of v5's has six numbers too. Its exporter names no task.
        self._is_v5 = "task" not in network.metadata
        self._has_nms = _literal(network, "end2end") is True or _says_nms(_literal(network, "args"))
        self._is_turned = task == "obb"
        self._is_detr = network.metadata.get("head") == "RTDETRDecoder"
        stride = _literal(network, "stride")
        self._stride = stride if isinstance(stride, int) and 0 < stride <= SIDE else STRIDE
        self.find(np.zeros((STRIDE, STRIDE, 3), np.uint8), 1.0)  # so that a wrong layout fails now

    def find(self, image: Image, min_score: float) -> Found:
        if self._is_detr:
            return self._find_as_detr(image, min_score)
        size = np.array(image.shape[1::-1])
        zoom = float(min((self._network.size or self._side) / size))
        inner = resized(image, zoom, cv2.INTER_LINEAR)
        used = np.array(inner.shape[1::-1])
        outer = np.array(self._network.size or -(-used // self._stride) * self._stride)
        (left, top), (right, bottom) = margin, _ = (outer - used) // 2, (outer - used + 1) // 2
        boxed = np.pad(inner, [(top, bottom), (left, right), (0, 0)], constant_values=PADDING)
        output, *more = self._run(boxed)
        prototypes = more[0][0] if more and np.ndim(more[0]) == 4 else None
        extras = self._is_turned if prototypes is None else len(prototypes)
        rows = self._read(output, extras, min_score)
        corners = (rows[:, :4] - np.tile(margin, 2)) / zoom
        found = Found(corners, rows[:, 4], rows[:, 5].astype(int))
        if prototypes is None:
            return found._replace(angles=-rows[:, 6]) if self._is_turned else found
        region = Box(*(-margin / zoom).tolist(), *(outer / zoom).tolist())
        return found._replace(masks=partial(_mask, prototypes, region, corners, rows[:, 6:]))

    def _find_as_detr(self, image: Image, min_score: float) -> Found:
        """RT-DETR is trained on stretched images, without padding."""
        side = -(-self._side // self._stride) * self._stride
        output = self._run(cv2.resize(image, self._network.size or (side, side)))[0]
        shape, count = np.shape(output), len(self.classes)
        if len(shape) != 3 or shape[2] not in (6, 4 + count):
            raise PluginError(
                f"{self._name} gives {shape}, which is no RT-DETR layout for {count} classes: "
                f"(1, boxes, 6) or (1, boxes, {4 + count})"
            )
        rows = output[0].astype(float)
        # With two classes both layouts have six numbers, but only a class is always a whole number.
        if shape[2] == 6 and (count != 2 or not (rows[:, 5] % 1).any()):
            scores, classes = rows[:, 4], rows[:, 5].astype(int)
        else:
            scores, classes = rows[:, 4:].max(axis=1), rows[:, 4:].argmax(axis=1)
        corners, kept = (
            corners_of(rows[:, :4]) * np.tile(image.shape[1::-1], 2),
            scores >= min_score,
        )
        return Found(corners[kept], scores[kept], classes[kept])

    def _run(self, image: Image) -> Any:
        planes = image.transpose(2, 0, 1)[None, ::-1].astype(np.float32)
        return self._network.outputs(planes / np.float32(255))

    def _read(self, output: Any, extras: int, min_score: float) -> Floats:
        """Rows of corners, score and class, and then the so many extra values."""
        shape, count = np.shape(output), len(self.classes)
        if len(shape) == 3 and shape[1] == 4 + count + extras and not self._has_nms:
            return self._suppressed(output[0].T, min_score)
        if len(shape) == 3 and shape[2] == 5 + count + extras and self._is_v5:
            rows = np.delete(output[0], 4, axis=1)
            rows[:, 4 : 4 + count] *= output[0, :, 4:5]
            return self._suppressed(rows, min_score)
        if len(shape) == 3 and shape[2] == 6 + extras:
            rows = output[0, output[0, :, 4] >= min_score].astype(float)
            return np.hstack([corners_of(rows[:, :4]), rows[:, 4:]]) if self._is_turned else rows
        raise PluginError(
            f"{self._name} gives {shape}, which is no YOLO layout for {count} classes: "
            f"(1, {4 + count + extras}, boxes), (1, boxes, {5 + count + extras}) or "
            f"(1, boxes, {6 + extras})"
        )

    def _suppressed(self, rows: Any, min_score: float) -> Floats:
        """The best box on each object, class by class."""
        end = 4 + len(self.classes)
        rows = rows[rows[:, 4:end].max(axis=1) >= min_score].astype(float)
        corners, scores = corners_of(rows[:, :4]), rows[:, 4:end]
        best, classes = scores.max(axis=1), scores.argmax(axis=1)
        apart = classes[:, None] * (np.abs(corners).max(initial=0) * 3 + 1)
        if self._is_turned:
            turned = np.hstack([rows[:, :2] + apart, rows[:, 2:4], np.degrees(rows[:, end:])])
            boxes: Any = [((x, y), (w, h), angle) for x, y, w, h, angle in turned.tolist()]
            chosen = cv2.dnn.NMSBoxesRotated(boxes, best.tolist(), 0, SAME_TURNED_OBJECT)
        else:
            boxes = np.hstack([corners[:, :2] + apart, rows[:, 2:4]]).tolist()
            chosen = cv2.dnn.NMSBoxes(boxes, best.tolist(), 0, SAME_OBJECT)
        return np.column_stack([corners, best, classes, rows[:, end:]])[
            np.array(chosen, int).ravel()
        ]


def _mask(prototypes: Any, region: Box, corners: Floats, weights: Floats, row: int) -> Mask | None:
    """The weighted sum of the prototypes, which cover `region`, inside that row's box."""
    _, rows, columns = prototypes.shape
    size = np.array([columns, rows]) * DETAIL
    step = np.tile(np.divide(region[2:], size), 2)
    edges = np.nan_to_num((corners[row] - np.tile(region[:2], 2)) / step).round()
    left, top, right, bottom = edges.clip(0, np.tile(size, 2)).astype(int).tolist()
    logits = (weights[row] @ prototypes.reshape(-1, rows * columns)).reshape(rows, columns)
    inside = cv2.resize(logits, size.tolist())[top:bottom, left:right] > 0
    box = np.array([left, top, right - left, bottom - top]) * step + (*region[:2], 0, 0)
    return Mask(inside, Box(*box.tolist())) if inside.any() else None


def _literal(network: Network, key: str) -> object:
    """The exporters write metadata as Python's `str` of each value."""
    try:
        return ast.literal_eval(network.metadata.get(key, "None"))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return None


def _says_nms(arguments: object) -> bool:
    return isinstance(arguments, dict) and bool(arguments.get("nms"))
