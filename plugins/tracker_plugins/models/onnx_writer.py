"""Writes an ONNX file: the few protobuf messages of `onnx.proto` that our graphs use.

The `onnx` package would do it, but its dependencies make pip replace ROS's NumPy 1.x with 2.
"""

import itertools
import struct
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

Message = list[bytes]
"""In pieces, so that the weights are not copied at each level of nesting."""
Shape = Sequence[int | str | None]

INPUT = "images"
OPSET, IR_VERSION = 17, 8  # the first with LayerNormalization
RUNTIME = "com.microsoft"  # the domain of ONNX Runtime's own operators
LEVELS = 63  # each way, of an 8-bit weight: with more, sums overflow on processors without VNNI
_FLOAT, _INT8, INT64 = 1, 3, 7  # of TensorProto.DataType
_ONE_FLOAT, _ONE_INT, _INTS = 1, 2, 7  # of AttributeProto.AttributeType
_VARINT, _BYTES, _FIXED32 = 0, 2, 5  # protobuf's wire types


class Graph:
    """A graph whose inputs and outputs are float32."""

    def __init__(self) -> None:
        self._nodes: Message = []
        self._constants: Message = []
        self._serials = itertools.count()
        self._opsets = {"": OPSET}

    def __call__(self, operator: str, *inputs: Any, **attributes: float | list[int]) -> str:
        """Adds a node, and returns its output's name. An input that is no name is a constant."""
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        domain, _, operator = operator.rpartition(".")
        output = f"{operator}_{next(self._serials)}"
        settings = _field(5, *itertools.starmap(_attribute, attributes.items()))
        node = _field(1, *names) + _field(2, output) + _field(4, operator) + settings
        self._opsets.setdefault(domain, 1)
        self._nodes += _field(1, node + _field(7, domain))
        return output

    def affine(self, x: str, matrix: Any, bias: Any, quantised: bool) -> str:
        """`x @ matrix + bias`. If `quantised`, in 8 bits, with one range for the whole of `x`."""
        if not quantised:
            return self("Add", self("MatMul", x, matrix), bias)
        steps = np.abs(matrix).max(axis=0) / LEVELS + 1e-12
        whole = np.round(matrix / steps).astype(np.int8)
        return self(f"{RUNTIME}.DynamicQuantizeMatMul", x, whole, steps, "", bias)

    def model(
        self, size: Sequence[int | str], outputs: Sequence[str], batch: int | str = "batch"
    ) -> Message:
        """The file of a graph whose one input, `INPUT`, is a batch of images, and gives maps.

        `size` is their height and width, or names if those are free.
        """
        maps: Shape = [batch, None, None, None]
        return self.file({INPUT: [batch, 3, *size]}, dict.fromkeys(outputs, maps))

    def file(self, inputs: Mapping[str, Shape], outputs: Mapping[str, Shape]) -> Message:
        given = _field(11, *itertools.starmap(_value_info, inputs.items()))
        made = _field(12, *itertools.starmap(_value_info, outputs.items()))
        graph = self._nodes + _field(2, "network") + self._constants + given + made
        opsets = (_field(1, domain) + _field(2, each) for domain, each in self._opsets.items())
        return _field(1, IR_VERSION) + _field(7, graph) + _field(8, *opsets)

    def _constant(self, value: Any) -> str:
        array, name = np.asarray(value), f"constant_{next(self._serials)}"
        kind, layout = (_FLOAT, "<f4") if array.dtype.kind == "f" else (INT64, "<i8")
        if array.dtype == np.int8:
            kind, layout = _INT8, "i1"
        data = [array.astype(layout, copy=False).tobytes()]
        tensor = _field(1, *array.shape) + _field(2, kind) + _field(8, name) + _field(9, data)
        self._constants += _field(5, tensor)
        return name


def _attribute(name: str, value: float | list[int]) -> Message:
    if isinstance(value, list):
        return _field(1, name) + _field(8, *value) + _field(20, _INTS)
    if isinstance(value, int):
        return _field(1, name) + _field(3, value) + _field(20, _ONE_INT)
    return _field(1, name) + _field(2, value) + _field(20, _ONE_FLOAT)


def _value_info(name: str, shape: Shape) -> Message:
    sides = [[] if n is None else _field(1 if isinstance(n, int) else 2, n) for n in shape]
    tensor = _field(1, _FLOAT) + _field(2, _field(1, *sides))
    return _field(1, name) + _field(2, _field(1, tensor))


def _field(number: int, *values: float | str | Message) -> Message:
    """The field with that number in `onnx.proto`, once for each value."""
    pieces: Message = []
    for value in values:
        if isinstance(value, int):
            pieces += [_varint(number << 3 | _VARINT), _varint(value)]
        elif isinstance(value, float):
            pieces += [_varint(number << 3 | _FIXED32), struct.pack("<f", value)]
        else:
            body = [value.encode()] if isinstance(value, str) else value
            pieces += [_varint(number << 3 | _BYTES), _varint(sum(map(len, body))), *body]
    return pieces


def _varint(value: int) -> bytes:
    value %= 1 << 64  # a negative number goes as its two's complement
    groups = bytearray()
    while value > 0x7F:
        groups.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*groups, value])
