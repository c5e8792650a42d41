"""Any object-detection model that transformers can run, by its hub name or its folder."""

import importlib
import os
from pathlib import Path
from typing import Any

import numpy as np

from tracker_core.plugin import Image, PluginError
from tracker_plugins.spawners.objects.finder import Found

STRIDE = 32  # px; RT-DETR and D-FINE take only multiples of it, and their processor does not pad


class HuggingFace:
    def __init__(self, name: str, side: int) -> None:
        try:
            self._torch, library = map(importlib.import_module, ("torch", "transformers"))
        except ImportError as error:
            raise PluginError(
                f"{name} is neither a pinned detector nor an .onnx file, so it needs transformers "
                f'and PyTorch ({error}): run pip install ".[transformers]"'
            ) from None
        self._arguments = name, side
        source = str(Path(name).expanduser()) if name.startswith("~") else name
        # Or transformers asks a service to open a pull request on a model without safetensors.
        os.environ.setdefault("DISABLE_SAFETENSORS_CONVERSION", "true")
        try:
            # Neither a pickle nor a repository's own code, since both could run anything.
            self._model = library.AutoModelForObjectDetection.from_pretrained(
                source, use_safetensors=True, trust_remote_code=False
            ).eval()
            self._processor = library.AutoImageProcessor.from_pretrained(
                source, trust_remote_code=False
            )
        except (OSError, ValueError, ImportError) as error:
            cause = " ".join(str(error).strip().partition("\n")[0].split())
            raise PluginError(f"cannot load {name} as an object detector: {cause}") from error
        names = self._model.config.id2label
        self.classes = [names.get(index, "") for index in range(max(names) + 1)]
        self._side = side

    def __reduce__(self) -> tuple[type, tuple[str, int]]:
        return HuggingFace, self._arguments

    def find(self, image: Image, min_score: float) -> Found:
        rgb, layout = np.ascontiguousarray(image[..., ::-1]), "channels_last"
        sizing: dict[str, Any] = {"size": _input_size(image, self._side)} if self._side else {}
        given = self._processor(rgb, return_tensors="pt", input_data_format=layout, **sizing)
        with self._torch.inference_mode():
            (found,) = self._processor.post_process_object_detection(
                self._model(**given), threshold=min_score, target_sizes=[image.shape[:2]]
            )
        boxes, scores = (found[key].double().numpy() for key in ("boxes", "scores"))
        return Found(boxes, scores, found["labels"].numpy())


def _input_size(image: Image, side: int) -> dict[str, int]:
    """About `side` on the shorter edge, and at most twice that on the longer."""
    sides = image.shape[:2]
    zoom = min(side / min(sides), 2 * side / max(sides))
    height, width = (max(round(each * zoom / STRIDE), 1) * STRIDE for each in sides)
    return {"height": height, "width": width}
