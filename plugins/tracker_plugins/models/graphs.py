"""Builds ONNX graphs from published safetensors weights, so that no PyTorch is needed.

Each graph takes `(N, 3, height, width)` RGB with ImageNet's mean and deviation taken out, and gives
feature maps, `(N, channels, rows, columns)`.
"""

import math
from collections.abc import Mapping
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_plugins.models.onnx_writer import INPUT, Graph, Message

Weights = Mapping[str, NDArray[np.float32]]

PATCH, HEAD_WIDTH = 14, 64  # DINOv2's


def resnet18(weights: Weights) -> Message:
    """ResNet-18 (He and others, 2016) in timm's layout: its second and third stages."""
    node = Graph()

    def convolved(x: str, conv: str, norm: str, stride: int) -> str:
        # The batch normalisation is folded into the convolution.
        gain = weights[f"{norm}.weight"] / np.sqrt(weights[f"{norm}.running_var"] + 1e-5)
        kernel = weights[f"{conv}.weight"] * gain[:, None, None, None]
        bias = weights[f"{norm}.bias"] - weights[f"{norm}.running_mean"] * gain
        return node("Conv", x, kernel, bias, strides=[stride] * 2, pads=[kernel.shape[2] // 2] * 4)

    x = node("Relu", convolved(INPUT, "conv1", "bn1", 2))
    x = node("MaxPool", x, kernel_shape=[3, 3], strides=[2, 2], pads=[1] * 4)
    stages = []
    for stage in (1, 2, 3):
        for block in (0, 1):
            name, stride = f"layer{stage}.{block}", 2 if stage > 1 and block == 0 else 1
            y = node("Relu", convolved(x, f"{name}.conv1", f"{name}.bn1", stride))
            y = convolved(y, f"{name}.conv2", f"{name}.bn2", 1)
            if stride > 1:
                x = convolved(x, f"{name}.downsample.0", f"{name}.downsample.1", stride)
            x = node("Relu", node("Add", x, y))
        stages.append(x)
    return node.model(["height", "width"], stages[1:])


def dinov2(weights: Weights, side: int = 98, blocks: int = 6) -> Message:
    """DINOv2 (Oquab and others, 2023) in the layout of transformers: its patch tokens half-way.

    The later blocks double the time, and tell one thing from another of its kind no better.
    """
    node, cells = Graph(), side // PATCH
    positions = weights["embeddings.position_embeddings"][0]
    width, trained = positions.shape[1], math.isqrt(len(positions) - 1)
    planes = positions[1:].T.reshape(width, trained, trained)
    grid = np.array([cv2.resize(p, (cells, cells), interpolation=cv2.INTER_CUBIC) for p in planes])
    first = weights["embeddings.cls_token"][0] + positions[:1]

    def normalised(x: str, name: str) -> str:
        gain, bias = weights[f"{name}.weight"], weights[f"{name}.bias"]
        return node("LayerNormalization", x, gain, bias, epsilon=1e-6)

    def linear(x: str, name: str, gain: Any = 1.0) -> str:
        product = node("MatMul", x, weights[f"{name}.weight"].T * gain)
        return node("Add", product, weights[f"{name}.bias"] * gain)

    def heads(x: str, order: list[int]) -> str:
        return node("Transpose", node("Reshape", x, [0, 0, -1, HEAD_WIDTH]), perm=order)

    projection = [
        weights[f"embeddings.patch_embeddings.projection.{k}"] for k in ("weight", "bias")
    ]
    x = node("Conv", INPUT, *projection, strides=[PATCH] * 2)
    x = node("Transpose", node("Reshape", x, [0, width, -1]), perm=[0, 2, 1])
    x = node("Pad", x, [0, 1, 0, 0, 0, 0])  # a row for the class token
    x = node("Add", x, np.vstack([first, grid.reshape(width, -1).T]))
    for block in range(blocks):
        name = f"encoder.layer.{block}"
        y, attention = normalised(x, f"{name}.norm1"), f"{name}.attention.attention"
        query = heads(linear(y, f"{attention}.query", HEAD_WIDTH**-0.5), [0, 2, 1, 3])
        key = heads(linear(y, f"{attention}.key"), [0, 2, 3, 1])
        value = heads(linear(y, f"{attention}.value"), [0, 2, 1, 3])
        y = node("MatMul", node("Softmax", node("MatMul", query, key), axis=-1), value)
        y = node("Reshape", node("Transpose", y, perm=[0, 2, 1, 3]), [0, 0, width])
        y = linear(y, f"{name}.attention.output.dense", weights[f"{name}.layer_scale1.lambda1"])
        x = node("Add", x, y)
        y = linear(normalised(x, f"{name}.norm2"), f"{name}.mlp.fc1")
        gate = node("Add", node("Erf", node("Div", y, math.sqrt(2))), 1.0)
        y = node("Mul", node("Mul", y, gate), 0.5)  # GELU
        x = node("Add", x, linear(y, f"{name}.mlp.fc2", weights[f"{name}.layer_scale2.lambda1"]))
    x = node("Slice", normalised(x, f"encoder.layer.{blocks}.norm1"), [1], [cells * cells + 1], [1])
    x = node("Reshape", node("Transpose", x, perm=[0, 2, 1]), [0, width, cells, cells])
    return node.model([side, side], [x])
