"""Runs an ONNX model on images."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracker_core.plugin import Image, PluginError
from tracker_plugins.models.session import Session

# ImageNet's, for RGB from 0 to 255.
MEAN = 255 * np.array([0.485, 0.456, 0.406], np.float32)[:, None, None]
DEVIATION = 255 * np.array([0.229, 0.224, 0.225], np.float32)[:, None, None]
INPUT_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16}
LARGEST_BATCH = 16  # images in one pass: more take memory, and are no faster on a CPU


class Network:
    """A model with one input, `(N, 3, height, width)`. Threads may share it."""

    size: tuple[int, int] | None
    """The input's width and height, if the model fixes them."""

    reopen: Callable[[], "Network"]
    """Opens the same model again, which is how a network is copied."""

    def __init__(self, path: Path, name: str, providers: Sequence[str]) -> None:
        self._name = name
        self._session = Session(path, name, providers)
        self._input = _image_input(self._session.inputs, name)
        self._batch, _, height, width = map(_fixed, self._input.shape)
        self.size = (width, height) if width and height else None

    def __reduce__(self) -> tuple[Callable[[], "Network"], tuple[()]]:
        return self.reopen, ()

    def run(self, images: Sequence[Image]) -> list[NDArray[np.float32]]:
        """Each output, `(N, C, rows, columns)` or `(N, D)`, for BGR images of one size."""
        step = self._batch or LARGEST_BATCH
        passes = [self._pass(images[at : at + step]) for at in range(0, len(images), step)]
        return [np.concatenate(parts, dtype=np.float32) for parts in zip(*passes, strict=True)]

    @property
    def metadata(self) -> dict[str, str]:
        return self._session.metadata

    def outputs(self, batch: NDArray[np.float32]) -> list[NDArray[Any]]:
        """Whatever it gives for `(N, 3, height, width)` values that are ready for it."""
        if missing := (self._batch or len(batch)) - len(batch):
            batch = np.pad(batch, [(0, missing), (0, 0), (0, 0), (0, 0)])
        given = {self._input.name: batch.astype(INPUT_TYPES[self._input.type], copy=False)}
        return self._session.run(given, f"{batch.shape[3]}x{batch.shape[2]} images")

    def _pass(self, images: Sequence[Image]) -> list[NDArray[Any]]:
        # A model with a fixed batch size gets blank images to fill it.
        batch = np.zeros((self._batch or len(images), 3, *images[0].shape[:2]), np.float32)
        for planes, image in zip(batch, images, strict=False):
            np.subtract(image.transpose(2, 0, 1)[::-1], MEAN, out=planes)
        batch /= DEVIATION
        outputs = self.outputs(batch)
        for output in outputs:
            shape: tuple[int, ...] = getattr(output, "shape", ())
            if len(shape) not in (2, 4) or shape[0] != len(batch):
                raise PluginError(
                    f"{self._name} gave an output of shape {shape} for a batch of {len(batch)}: "
                    "each must be (N, D) or (N, C, rows, columns)"
                )
        return [output[: len(images)] for output in outputs]


def _image_input(inputs: Sequence[Any], name: str) -> Any:
    if len(inputs) == 1:
        shape = inputs[0].shape
        if len(shape) == 4 and _fixed(shape[1]) in (3, None) and inputs[0].type in INPUT_TYPES:
            return inputs[0]
    taken = " and ".join(f"{each.type} {each.shape}" for each in inputs) or "nothing"
    raise PluginError(
        f"{name} must take one float32 or float16 input, (N, 3, height, width), but takes {taken}"
    )


def _fixed(side: int | str | None) -> int | None:
    return side if isinstance(side, int) and side > 0 else None
