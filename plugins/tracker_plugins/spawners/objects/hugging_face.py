"""Any object-detection model that transformers can run, by its hub name or its folder."""

import importlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tracker_core.plugin import Image, PluginError
from tracker_plugins.spawners.objects.finder import Found
from tracker_plugins.spawners.objects.zero_shot import ZeroShot

BY_WORDS = "owlvit", "owlv2"  # the kinds of zero-shot model
STRIDE = 32  # px; RT-DETR and D-FINE take only multiples of it, and their processor does not pad


class HuggingFace:
    def __init__(self, name: str, side: int, phrases: Sequence[str] = ()) -> None:
        """`phrases` are for a zero-shot model."""
        try:
            self._torch, library = map(importlib.import_module, ("torch", "transformers"))
        except ImportError as error:
            raise PluginError(
                f"{name} is neither a pinned detector nor an .onnx file, so it needs transformers "
                f'and PyTorch ({error}): run pip install ".[transformers]"'
            ) from None
        self._arguments = name, side, phrases
        source = str(Path(name).expanduser()) if name.startswith("~") else name
        # Or transformers asks a service to open a pull request on a model without safetensors.
        os.environ.setdefault("DISABLE_SAFETENSORS_CONVERSION", "true")
        try:
            # Neither a pickle nor a repository's own code, since both could run anything.
            config = library.AutoConfig.from_pretrained(source, trust_remote_code=False)
            by_words = config.model_type in BY_WORDS
            kind = (
                "AutoModelForZeroShotObjectDetection" if by_words else "AutoModelForObjectDetection"
            )
            self._model = (
                getattr(library, kind)
                .from_pretrained(source, use_safetensors=True, trust_remote_code=False)
                .eval()
            )
            processors = library.AutoProcessor if by_words else library.AutoImageProcessor
            self._processor = processors.from_pretrained(source, trust_remote_code=False)
        except (OSError, ValueError, ImportError) as error:
            cause = " ".join(str(error).strip().partition("\n")[0].split())
            raise PluginError(f"cannot load {name} as an object detector: {cause}") from error
        self._side, self._by_words = side, None
        if by_words:
            self._by_words = ZeroShot(self._torch, self._model, self._processor, phrases)
            self.classes = list(phrases)
        else:
            names = config.id2label
            self.classes = [names.get(index, "") for index in range(max(names) + 1)]

    def __reduce__(self) -> tuple[type, tuple[str, int, Sequence[str]]]:
        return HuggingFace, self._arguments

    def find(self, image: Image, min_score: float) -> Found:
        if self._by_words:
            return self._by_words.find(image, min_score)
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
