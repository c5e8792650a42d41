"""A zero-shot detector in transformers, such as OWL-ViT, whose classes are the user's phrases."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from tracker_core.plugin import Image, PluginError
from tracker_plugins.spawners.objects.finder import Found

SUGGESTED = "google/owlvit-base-patch32"
FLOOR = 0.05  # the model's score under which a phrase is taken to be absent
SAME = 0.3  # IoU at which two boxes of a phrase are one


class ZeroShot:
    def __init__(self, torch: Any, model: Any, processor: Any, phrases: Sequence[str]) -> None:
        if not phrases:
            raise PluginError('a zero-shot detector needs words, such as --find "a soda can"')
        self._torch, self._model, self._processor, self.classes = torch, model, processor, phrases

    def find(self, image: Image, min_score: float) -> Found:
        rgb, phrases = np.ascontiguousarray(image[..., ::-1]), [list(self.classes)]
        given = self._processor(
            text=phrases,
            images=rgb,
            return_tensors="pt",
            input_data_format="channels_last",
            truncation=True,
        )
        with self._torch.inference_mode():
            (found,) = self._processor.post_process_grounded_object_detection(
                self._model(**given), threshold=FLOOR, target_sizes=[image.shape[:2]]
            )
        boxes, scores = (found[key].double().numpy() for key in ("boxes", "scores"))
        return relative(Found(boxes, scores, found["labels"].numpy()), min_score)


def relative(found: Found, min_score: float) -> Found:
    """Scores each box against its phrase's best, which gets at least the half that starts a target.

    A right box may score 0.07 or 0.7, depending on the phrase, so no fixed threshold would serve.
    """
    corners, scores, classes = found.corners, found.scores, found.classes
    scaled, kept = np.zeros(len(scores)), list[int]()
    for each in np.unique(classes):
        (rows,) = np.nonzero(classes == each)
        best = scores[rows].max()
        scaled[rows] = scores[rows] / best * (1 + best) / 2
        boxes = np.c_[corners[rows, :2], corners[rows, 2:] - corners[rows, :2]]
        apart = cv2.dnn.NMSBoxes(boxes.tolist(), scaled[rows].tolist(), min_score, SAME)
        kept += rows[np.ravel(apart).astype(int)].tolist()
    return Found(corners[kept], scaled[kept], classes[kept])
