"""Builds ONNX graphs from published safetensors weights, so that no PyTorch is needed.

Each graph takes `(N, 3, height, width)` RGB with ImageNet's mean and deviation taken out. All but
the detector give feature maps, `(N, channels, rows, columns)`.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from tracker_plugins.models.onnx_writer import INPUT, Graph, Message

Weights = Mapping[str, NDArray[np.float32]]

PATCH, HEAD_WIDTH = 14, 64  # DINOv2's
DETR_WIDTH, DETR_HEADS, DETR_LAYERS = 256, 8, 6


def resnet18(weights: Weights) -> Message:
    """ResNet-18 (He and others, 2016) in timm's layout: its second and third stages."""
    node = Graph()
    return node.model(["height", "width"], _resnet(node, weights, "", (2, 2, 2))[1:])


def _resnet(node: Graph, weights: Weights, prefix: str, depths: Sequence[int]) -> list[str]:
    """Each stage's output, for a network with so many blocks in each."""

    def convolved(x: str, conv: str, norm: str, stride: int = 1) -> str:
        # The batch normalisation is folded into the convolution.
        gain = weights[f"{norm}.weight"] / np.sqrt(weights[f"{norm}.running_var"] + 1e-5)
        kernel = weights[f"{conv}.weight"] * gain[:, None, None, None]
        bias = weights[f"{norm}.bias"] - weights[f"{norm}.running_mean"] * gain
        return node("Conv", x, kernel, bias, strides=[stride] * 2, pads=[kernel.shape[2] // 2] * 4)

    x = node("Relu", convolved(INPUT, f"{prefix}conv1", f"{prefix}bn1", 2))
    x = node("MaxPool", x, kernel_shape=[3, 3], strides=[2, 2], pads=[1] * 4)
    stages = []
    for stage, depth in enumerate(depths, 1):
        for block in range(depth):
            name, stride = f"{prefix}layer{stage}.{block}", 2 if stage > 1 and block == 0 else 1
            strides = (1, stride, 1) if f"{name}.conv3.weight" in weights else (stride, 1)
            y = convolved(x, f"{name}.conv1", f"{name}.bn1", strides[0])
            for n, own in enumerate(strides[1:], 2):
                y = convolved(node("Relu", y), f"{name}.conv{n}", f"{name}.bn{n}", own)
            if f"{name}.downsample.0.weight" in weights:
                x = convolved(x, f"{name}.downsample.0", f"{name}.downsample.1", stride)
            x = node("Relu", node("Add", x, y))
        stages.append(x)
    return stages


def detr(weights: Weights) -> Message:
    """DETR (Carion and others, 2020) with ResNet-50, in the layout of transformers.

    It gives `(N, 1, queries, 4 + classes)`: each box's centre and size in shares of the image, and
    the probability of each class, of which the last is no object.
    """
    node, head_width = Graph(), DETR_WIDTH // DETR_HEADS

    def linear(x: str, name: str, gain: float = 1.0) -> str:
        product = node("MatMul", x, weights[f"{name}.weight"].T * gain)
        return node("Add", product, weights[f"{name}.bias"] * gain)

    def normalised(x: str, name: str) -> str:
        gain, bias = weights[f"{name}.weight"], weights[f"{name}.bias"]
        return node("LayerNormalization", x, gain, bias, epsilon=1e-5)

    def tokens(maps: str) -> str:
        return node("Transpose", node("Reshape", maps, [0, DETR_WIDTH, -1]), perm=[0, 2, 1])

    def heads(x: str, order: list[int]) -> str:
        return node("Transpose", node("Reshape", x, [0, 0, -1, head_width]), perm=order)

    def attending(x: str, places: Any, to: str, their_places: Any, name: str) -> str:
        query = linear(node("Add", x, places), f"{name}.q_proj", head_width**-0.5)
        key = heads(linear(node("Add", to, their_places), f"{name}.k_proj"), [0, 2, 3, 1])
        shares = node("Softmax", node("MatMul", heads(query, [0, 2, 1, 3]), key), axis=-1)
        y = node("MatMul", shares, heads(linear(to, f"{name}.v_proj"), [0, 2, 1, 3]))
        y = node("Reshape", node("Transpose", y, perm=[0, 2, 1, 3]), [0, 0, DETR_WIDTH])
        return normalised(node("Add", x, linear(y, f"{name}.out_proj")), f"{name}_layer_norm")

    def fed_forward(x: str, name: str) -> str:
        y = linear(node("Relu", linear(x, f"{name}.fc1")), f"{name}.fc2")
        return normalised(node("Add", x, y), f"{name}.final_layer_norm")

    maps = _resnet(node, weights, "model.backbone.conv_encoder.model.", (3, 4, 6, 3))[-1]
    maps = node("Conv", maps, *(weights[f"model.input_projection.{k}"] for k in ("weight", "bias")))
    scene, places = tokens(maps), tokens(_sine_positions(node, maps))
    for name in (f"model.encoder.layers.{n}" for n in range(DETR_LAYERS)):
        scene = fed_forward(attending(scene, places, scene, places, f"{name}.self_attn"), name)
    queries = weights["model.query_position_embeddings.weight"][None]
    x = node("Identity", np.zeros_like(queries))
    for name in (f"model.decoder.layers.{n}" for n in range(DETR_LAYERS)):
        x = attending(x, queries, x, queries, f"{name}.self_attn")
        x = fed_forward(attending(x, queries, scene, places, f"{name}.encoder_attn"), name)
    box = x = normalised(x, "model.decoder.layernorm")
    for n, activation in enumerate(("Relu", "Relu", "Sigmoid")):
        box = node(activation, linear(box, f"bbox_predictor.layers.{n}"))
    chances = node("Softmax", linear(x, "class_labels_classifier"), axis=-1)
    rows = node("Unsqueeze", node("Concat", box, chances, axis=-1), [1])
    return node.model(["height", "width"], [rows])


def _sine_positions(node: Graph, maps: str) -> str:
    """DETR's code for each cell's row and then column, as shares of the image."""
    ones = node("Add", node("Mul", node("Slice", maps, [0], [1], [1]), 0.0), 1.0)
    channels = np.arange(DETR_WIDTH // 2)[:, None, None]
    rates = math.tau / 10000 ** (channels // 2 * 2 / len(channels))
    codes = []
    for axis in (2, 3):
        counts = node("CumSum", ones, axis)
        shares = node("Div", counts, node("ReduceMax", counts, axes=[axis]))
        angles = node("Add", node("Mul", shares, rates), channels % 2 * math.pi / 2)
        codes.append(node("Sin", angles))
    return node("Concat", *codes, axis=1)


def dinov2(weights: Weights, bits: int = 32, side: int = 98, blocks: int = 6) -> Message:
    """DINOv2 (Oquab and others, 2023) in the layout of transformers: its patch tokens half-way.

    The later blocks double the time, and tell one thing from another of its kind no better.
    With 8 `bits` it takes one image at a time, or a row would depend on the others in its batch.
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
        matrix, bias = weights[f"{name}.weight"].T * gain, weights[f"{name}.bias"] * gain
        return node.affine(x, matrix, bias, quantised=bits == 8)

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
    return node.model([side, side], [x], 1 if bits == 8 else "batch")
