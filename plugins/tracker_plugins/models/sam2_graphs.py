"""Builds the four graphs of SAM 2.1 tiny (Ravi and others, 2024), in the layout of transformers.

Each is for one square crop, whose side is a multiple of 32. A feature map is a row for each cell.
"""

import math
from typing import Any

import cv2
import numpy as np

from tracker_plugins.models.graphs import Weights
from tracker_plugins.models.onnx_writer import INT64, Graph, Message, Shape

PARTS = "encoder", "attention", "decoder", "memory"
STRIDE, WIDTH, MEMORY_WIDTH = 16, 256, 64  # px of a cell; its features, and those in a memory
STAGES = (1, 8), (2, 4), (7, 14), (2, 7)  # of the encoder: blocks, and cells across a window
GLOBAL_BLOCKS, HEAD_WIDTH = (5, 7, 9), 96
POINTER_SPAN = 15  # the age, in answers, that the code for a pointer's age runs to


def build(weights: Weights, part: str, side: int, bits: int) -> Message:
    """With 8 `bits`, the large matrix products are in integers, which only the CPU provider has."""
    builder = _Builder(weights, side, quantised=bits == 8 and part != "decoder")
    inputs, outputs = getattr(builder, part)()
    return builder.node.file(inputs, outputs)


Signature = tuple[dict[str, Shape], dict[str, Shape]]


class _Builder:
    def __init__(self, weights: Weights, side: int, quantised: bool) -> None:
        self.node, self._weights, self._quantised = Graph(), weights, quantised
        self._side, self._across = side, side // STRIDE
        self._cells = self._across**2

    def encoder(self) -> Signature:
        """A normalised RGB crop gives its features, and two finer maps for the decoder."""
        node, weights, name = self.node, self._weights, "vision_encoder.backbone"
        across = self._side // 4
        x = node("Conv", "image", *self._pair(f"{name}.patch_embed.projection"), **_conv(7, 4))
        planes = weights[f"{name}.pos_embed"][0]
        places = np.array(
            [cv2.resize(p, (across,) * 2, interpolation=cv2.INTER_CUBIC) for p in planes]
        )
        places += np.tile(weights[f"{name}.pos_embed_window"][0], (1, across // 8, across // 8))
        x, count, window = self._rows(node("Add", x, places)), 0, 0
        stages: list[str] = []
        for blocks, own_window in STAGES:
            for index in range(blocks):
                pooled = bool(stages) and index == 0
                window = window if pooled else own_window  # it pools in the last stage's windows
                whole = across if count in GLOBAL_BLOCKS else window
                x = self._block(x, f"{name}.blocks.{count}", across, whole, pooled)
                across, count = across // 2 if pooled else across, count + 1
            stages.append(x)
        necks = [self._matrix(f"vision_encoder.neck.convs.{3 - n}") for n in range(4)]
        coarse = node("Reshape", self._affine(stages[3], *necks[3]), [across, 1, across, 1, WIDTH])
        coarse = node("Reshape", node("Tile", coarse, [1, 2, 1, 2, 1]), [-1, WIDTH])
        features = node("Add", self._affine(stages[2], *necks[2]), coarse)
        finest, finer = (
            self._affine(stages[n], *_chained(necks[n], self._matrix(f"mask_decoder.conv_s{n}")))
            for n in range(2)
        )
        outputs = dict(zip((features, finer, finest), self._maps().values(), strict=True))
        return {"image": [1, 3, self._side, self._side]}, outputs

    def attention(self) -> Signature:
        """The features as the memories condition them.

        Each memory has a slot, which is 6 for a prompted one and else its age less 1; and a pointer
        with an age.
        """
        node, weights = self.node, self._weights
        slots = weights["memory_temporal_positional_encoding"][:, 0]
        slots = slots + _sine_places(self._across, MEMORY_WIDTH)
        placed = node("Add", "memories", node("Gather", slots, node("Cast", "slots", to=INT64)))
        rates = 1e4 ** -(np.arange(WIDTH // 2) // 2 * 2 / (WIDTH // 2)) / POINTER_SPAN
        ages = self._waves(node("Mul", node("Unsqueeze", "ages", [1]), rates))
        ages = self._linear(ages, "temporal_positional_encoding_projection_layer")
        pointers = node("Reshape", "pointers", [0, -1, MEMORY_WIDTH])
        aged = node("Add", pointers, node("Unsqueeze", ages, [1]))
        values = node("Reshape", node("Concat", "memories", pointers, axis=1), [-1, MEMORY_WIDTH])
        x = node("Add", "features", 0.1 * _sine_places(self._across, WIDTH))
        for name in (f"memory_attention.layers.{n}" for n in range(4)):
            y, own = self._normalised(x, f"{name}.layer_norm1"), f"{name}.self_attn"
            x = node("Add", x, self._rotary_attention(y, self._turned(y, f"{own}.k_proj"), y, own))
            y, own = self._normalised(x, f"{name}.layer_norm2"), f"{name}.cross_attn_image"
            unturned = self._affine(aged, *_unpaired(*self._matrix(f"{own}.k_proj")))
            keys = node("Concat", self._turned(placed, f"{own}.k_proj"), unturned, axis=1)
            keys = node("Reshape", keys, [-1, WIDTH])
            x = node("Add", x, self._rotary_attention(y, keys, values, own))
            y = self._linear(self._normalised(x, f"{name}.layer_norm3"), f"{name}.linear1")
            x = node("Add", x, self._linear(node("Relu", y), f"{name}.linear2"))
        inputs: dict[str, Shape] = {
            "features": [self._cells, WIDTH],
            "memories": ["count", self._cells, MEMORY_WIDTH],
            "pointers": ["count", WIDTH],
            "slots": ["count"],
            "ages": ["count"],
        }
        return inputs, {self._normalised(x, "memory_attention.layer_norm"): inputs["features"]}

    def decoder(self) -> Signature:
        """Four masks' logits, their predicted IoU, their pointers, and the logit of presence.

        Points run from 0 to 1. Their kinds are 0 for none, 1 outside, 2 inside, and 3 and 4 for a
        box's corners. `fresh` is 1 for features that no memory has conditioned.
        """
        node, weights, name = self.node, self._weights, "mask_decoder"
        rates = math.tau * weights["prompt_encoder.shared_embedding.positional_embedding"]
        codes = self._waves(node("MatMul", node("Sub", node("Mul", "points", 2.0), 1.0), rates))
        codes = node("Mul", codes, node("Unsqueeze", node("Min", "kinds", 1.0), [1]))
        kinds = [weights[f"prompt_encoder.{k}_embed.weight"] for k in ("not_a_point", "point")]
        codes = node(
            "Add", codes, node("Gather", np.vstack(kinds), node("Cast", "kinds", to=INT64))
        )
        own = [
            weights[f"{name}.{k}.weight"] for k in ("obj_score_token", "iou_token", "mask_tokens")
        ]
        x = node("Add", "features", node("Mul", "fresh", weights["no_memory_embedding"][0]))
        x = node("Add", x, weights["prompt_encoder.no_mask_embed.weight"])
        tokens, x = self._two_way(node("Concat", np.vstack(own), codes, axis=0), x)

        x = node("Add", self._doubled(x, f"{name}.upscale_conv1", self._across), "finer")
        x = self._gelu(self._normalised(x, f"{name}.upscale_layer_norm", 1e-6))
        x = self._doubled(x, f"{name}.upscale_conv2", 2 * self._across)
        x = node("Transpose", self._gelu(node("Add", x, "finest")), perm=[1, 0])

        def head(first: int, end: int, mlp: str) -> str:
            return self._mlp(node("Slice", tokens, [first], [end], [0]), mlp)

        filters = [head(2 + n, 3 + n, f"{name}.output_hypernetworks_mlps.{n}") for n in range(4)]
        square = [4, self._side // 4, self._side // 4]
        outputs: dict[str, Shape] = {
            node("Reshape", node("MatMul", node("Concat", *filters, axis=0), x), square): square,
            node("Sigmoid", head(1, 2, f"{name}.iou_prediction_head")): [1, 4],
            head(2, 6, "object_pointer_proj"): [4, WIDTH],
            head(0, 1, f"{name}.pred_obj_score_head"): [1, 1],
        }
        return {**self._maps(), "points": ["count", 2], "kinds": ["count"], "fresh": [1]}, outputs

    def memory(self) -> Signature:
        """The memory of features with a mask, which runs from 0 to 1 at the crop's size."""
        node, name = self.node, "memory_encoder"
        x = node("Sub", node("Mul", "mask", 20.0), 10.0)
        for n in range(4):
            layer = f"{name}.mask_downsampler.layers.{n}"
            x = self._rows(node("Conv", x, *self._pair(f"{layer}.conv"), **_conv(3, 2)))
            x = self._gelu(self._normalised(x, f"{layer}.layer_norm", 1e-6))
            x = self._planes(x, self._side >> n + 1) if n < 3 else x
        x = self._linear(x, f"{name}.mask_downsampler.final_conv")
        x = node("Add", x, self._linear("features", f"{name}.feature_projection"))
        for layer in (f"{name}.memory_fuser.layers.{n}" for n in range(2)):
            kernel = self._pair(f"{layer}.depthwise_conv")
            y = node("Conv", self._planes(x, self._across), *kernel, group=WIDTH, **_conv(7, 1))
            y = self._normalised(self._rows(y), f"{layer}.layer_norm", 1e-6)
            y = self._gelu(self._linear(y, f"{layer}.pointwise_conv1"))
            y = self._linear(y, f"{layer}.pointwise_conv2")
            x = node("Add", x, node("Mul", y, self._weights[f"{layer}.scale"]))
        return (
            {"features": [self._cells, WIDTH], "mask": [1, 1, self._side, self._side]},
            {self._linear(x, f"{name}.projection"): [self._cells, MEMORY_WIDTH]},
        )

    def _maps(self) -> dict[str, Shape]:
        cells = self._cells
        return {"features": [cells, WIDTH], "finer": [4 * cells, 64], "finest": [16 * cells, 32]}

    def _block(self, x: str, name: str, across: int, window: int, pooled: bool) -> str:
        """One of Hiera's: attention within windows, which may halve the map, and then an MLP."""
        node, count = self.node, -(-across // window)
        y = self._normalised(x, f"{name}.layer_norm1", 1e-6)
        if pooled:
            x = self._halved(self._linear(y, f"{name}.proj"), 1, across)
        if extra := count * window - across:
            y = node("Pad", node("Reshape", y, [across, across, -1]), [0, 0, 0, extra, extra, 0])
        y = self._regrouped(y, [count, window, count, window, -1], [count**2, window**2, -1])
        matrix, bias = self._matrix(f"{name}.attn.qkv")
        width, gains = len(bias) // 3, (HEAD_WIDTH**-0.5, 1.0, 1.0)
        query, key, value = (
            self._affine(y, own * gain, own_bias * gain)
            for own, own_bias, gain in zip(
                np.hsplit(matrix, 3), np.split(bias, 3), gains, strict=True
            )
        )
        if pooled:
            query = node("Reshape", self._halved(query, count**2, window), [count**2, -1, width])
            across, window = across // 2, window // 2
        y = self._attended(query, key, value, width // HEAD_WIDTH)
        y = self._regrouped(y, [count, count, window, window, -1], [count * window] * 2 + [-1])
        if extra:
            y = node("Slice", y, [0, 0], [across, across], [0, 1])
        y = self._linear(node("Reshape", y, [-1, width]), f"{name}.attn.proj")
        x = node("Add", x, y)
        y = self._linear(self._normalised(x, f"{name}.layer_norm2", 1e-6), f"{name}.mlp.proj_in")
        return node("Add", x, self._linear(self._gelu(y), f"{name}.mlp.proj_out"))

    def _two_way(self, prompts: str, x: str) -> tuple[str, str]:
        """The decoder's transformer, in which the tokens and the cells attend to each other."""
        node, name = self.node, "mask_decoder.transformer"
        centres = (np.arange(self._across) + 0.5) / self._across * 2 - 1
        rates = math.tau * self._weights["shared_image_embedding.positional_embedding"]
        angles = np.dstack(np.meshgrid(centres, centres)).reshape(-1, 2) @ rates
        places = node("Identity", np.hstack([np.sin(angles), np.cos(angles)])[None])

        def attending(query: str, key: str, value: str, own: str) -> str:
            matrix, bias = self._matrix(f"{own}.q_proj")
            gain = (len(bias) // 8) ** -0.5
            query = self._affine(query, matrix * gain, bias * gain)
            key, value = self._linear(key, f"{own}.k_proj"), self._linear(value, f"{own}.v_proj")
            return self._linear(self._attended(query, key, value, 8), f"{own}.o_proj")

        def updated(one: str, code: str, other: str, its_code: str, own: str, norm: str) -> str:
            y = attending(node("Add", one, code), node("Add", other, its_code), other, own)
            return self._normalised(node("Add", one, y), norm)

        prompts, x = node("Unsqueeze", prompts, [0]), node("Unsqueeze", x, [0])
        tokens = attending(prompts, prompts, prompts, f"{name}.layers.0.self_attn")
        tokens = self._normalised(tokens, f"{name}.layers.0.layer_norm1")
        for index in range(2):
            own = f"{name}.layers.{index}"
            norm, cross = f"{own}.layer_norm", f"{own}.cross_attn"
            if index:
                tokens = updated(tokens, prompts, tokens, prompts, f"{own}.self_attn", f"{norm}1")
            tokens = updated(tokens, prompts, x, places, f"{cross}_token_to_image", f"{norm}2")
            tokens = node("Add", tokens, self._mlp(tokens, f"{own}.mlp"))
            tokens = self._normalised(tokens, f"{norm}3")
            x = updated(x, places, tokens, prompts, f"{cross}_image_to_token", f"{norm}4")
        last = f"{name}.final_attn_token_to_image", f"{name}.layer_norm_final_attn"
        tokens = updated(tokens, prompts, x, places, *last)
        return node("Squeeze", tokens, [0]), node("Squeeze", x, [0])

    def _attended(self, query: str, key: str, value: str, heads: int) -> str:
        """Each is `(groups, tokens, width)`, and the query is already scaled."""
        node = self.node

        def split(x: str, order: list[int]) -> str:
            return node("Transpose", node("Reshape", x, [0, 0, heads, -1]), perm=order)

        scores = node("MatMul", split(query, [0, 2, 1, 3]), split(key, [0, 2, 3, 1]))
        y = node("MatMul", node("Softmax", scores, axis=-1), split(value, [0, 2, 1, 3]))
        return node("Reshape", node("Transpose", y, perm=[0, 2, 1, 3]), [0, 0, -1])

    def _rotary_attention(self, x: str, keys: str, values: str, name: str) -> str:
        """With one head, the values' projection can follow the attention, and join the last one."""
        node = self.node
        query = self._turned(x, f"{name}.q_proj")
        scores = node("Gemm", query, keys, alpha=WIDTH**-0.5, transB=1)
        y = node("MatMul", node("Softmax", scores, axis=-1), values)
        return self._affine(y, *_chained(*(self._matrix(f"{name}.{k}_proj") for k in "vo")))

    def _turned(self, x: str, name: str) -> str:
        """Its projection, with each pair of features turned by the cell's column or row."""
        node, half = self.node, WIDTH // 2
        rates = 1e4 ** -(np.arange(0, half, 2) / half)
        rows, columns = np.divmod(np.arange(self._cells), self._across)
        angles = np.hstack([np.outer(columns, rates), np.outer(rows, rates)])
        x = self._affine(x, *_unpaired(*self._matrix(name)))
        halves = (node("Slice", x, [at], [at + half], [-1]) for at in (half, 0))
        swapped = node(
            "Mul", node("Concat", *halves, axis=-1), np.sin(np.hstack([-angles, angles]))
        )
        return node("Add", node("Mul", x, np.tile(np.cos(angles), 2)), swapped)

    def _halved(self, x: str, groups: int, across: int) -> str:
        """The greatest of each 2x2 cells."""
        node, half = self.node, across // 2
        x = node("Reshape", x, [groups * half, 2, -1])
        x = node("Max", *(node("Slice", x, [n], [n + 1], [1]) for n in range(2)))
        x = node("Reshape", x, [groups * half * half, 2, -1])
        x = node("Max", *(node("Slice", x, [n], [n + 1], [1]) for n in range(2)))
        return node("Squeeze", x, [1])

    def _doubled(self, x: str, name: str, across: int) -> str:
        """A transposed convolution that makes 2x2 cells of each."""
        kernel, bias = self._pair(name)
        x = self._affine(x, kernel.transpose(0, 2, 3, 1).reshape(len(kernel), -1), np.tile(bias, 4))
        return self._regrouped(x, [across, across, 2, 2, -1], [4 * across**2, -1])

    def _regrouped(self, x: str, before: list[int], after: list[int]) -> str:
        x = self.node("Transpose", self.node("Reshape", x, before), perm=[0, 2, 1, 3, 4])
        return self.node("Reshape", x, after)

    def _rows(self, planes: str) -> str:
        flat = self.node("Flatten", planes, axis=2)
        return self.node("Transpose", flat, perm=[1, 0])

    def _planes(self, rows: str, across: int) -> str:
        flat = self.node("Transpose", rows, perm=[1, 0])
        return self.node("Reshape", flat, [1, -1, across, across])

    def _waves(self, angles: str) -> str:
        return self.node("Concat", self.node("Sin", angles), self.node("Cos", angles), axis=-1)

    def _gelu(self, x: str) -> str:
        gate = self.node("Add", self.node("Erf", self.node("Div", x, math.sqrt(2))), 1.0)
        return self.node("Mul", self.node("Mul", x, gate), 0.5)

    def _mlp(self, x: str, name: str) -> str:
        for layer in ("proj_in", "layers.0"):
            if f"{name}.{layer}.weight" in self._weights:
                x = self.node("Relu", self._linear(x, f"{name}.{layer}"))
        return self._linear(x, f"{name}.proj_out")

    def _normalised(self, x: str, name: str, epsilon: float = 1e-5) -> str:
        return self.node("LayerNormalization", x, *self._pair(name), epsilon=epsilon)

    def _linear(self, x: str, name: str) -> str:
        return self._affine(x, *self._matrix(name))

    def _affine(self, x: str, matrix: Any, bias: Any) -> str:
        large = min(matrix.shape) > MEMORY_WIDTH
        return self.node.affine(x, matrix, bias, self._quantised and large)

    def _pair(self, name: str) -> tuple[Any, Any]:
        return self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]

    def _matrix(self, name: str) -> tuple[Any, Any]:
        """Of a linear layer or a 1x1 convolution, with its bias."""
        weight, bias = self._pair(name)
        return weight.reshape(len(weight), -1).T, bias


def _conv(kernel: int, stride: int) -> dict[str, list[int]]:
    return {"strides": [stride] * 2, "pads": [kernel // 2] * 4}


def _chained(first: tuple[Any, Any], second: tuple[Any, Any]) -> tuple[Any, Any]:
    """One linear layer in place of two."""
    return first[0] @ second[0], first[1] @ second[0] + second[1]


def _unpaired(matrix: Any, bias: Any) -> tuple[Any, Any]:
    """With the first of each pair of outputs in one half, and the second in the other."""
    order = np.r_[0:WIDTH:2, 1:WIDTH:2]
    return matrix[:, order], bias[order]


def _sine_places(across: int, width: int) -> Any:
    """The code for each cell's row and then its column."""
    channels = np.arange(width // 2)
    rates = math.tau / 1e4 ** (channels // 2 * 2 / len(channels))
    shares = (np.array(np.divmod(np.arange(across**2), across)) + 1) / across
    return np.hstack(list(np.sin(shares[..., None] * rates + channels % 2 * math.pi / 2)))
