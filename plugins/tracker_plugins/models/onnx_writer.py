"""Writes an ONNX file: the few protobuf messages of `onnx.proto` that our graphs use.

The `onnx` package would do it, but its dependencies make pip replace ROS's NumPy 1.x with 2.
"""

import itertools
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np

Message = list[bytes]
"""In pieces, so that the weights are not copied at each level of nesting."""

INPUT = "images"
OPSET, IR_VERSION = 17, 8  # the first with LayerNormalization
_FLOAT, _INT64 = 1, 7  # of TensorProto.DataType
_ONE_FLOAT, _ONE_INT, _INTS = 1, 2, 7  # of AttributeProto.AttributeType
_VARINT, _BYTES, _FIXED32 = 0, 2, 5  # protobuf's wire types


class Graph:
    """A graph whose one input, `INPUT`, is a batch of images."""

    def __init__(self) -> None:
        self._nodes: Message = []
        self._constants: Message = []
        self._serials = itertools.count()

    def __call__(self, operator: str, *inputs: Any, **attributes: float | list[int]) -> str:
        """Adds a node, and returns its output's name. An input that is no name is a constant."""
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        output = f"{operator}_{next(self._serials)}"
        settings = _field(5, *itertools.starmap(_attribute, attributes.items()))
        node = _field(1, *names) + _field(2, output) + _field(4, operator) + settings
        self._nodes += _field(1, node)
        return output

    def model(self, size: Sequence[int | str], outputs: Sequence[str]) -> Message:
        """The file's content. `size` is the input's height and width, or names if they are free."""
        given = _field(11, _value_info(INPUT, ["batch", 3, *size]))
        maps = _field(12, *(_value_info(name, ["batch", None, None, None]) for name in outputs))
        graph = self._nodes + _field(2, "network") + self._constants + given + maps
        return _field(1, IR_VERSION) + _field(7, graph) + _field(8, _field(2, OPSET))

    def _constant(self, value: Any) -> str:
        array, name = np.asarray(value), f"constant_{next(self._serials)}"
        kind, layout = (_FLOAT, "<f4") if array.dtype.kind == "f" else (_INT64, "<i8")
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


def _value_info(name: str, shape: Sequence[int | str | None]) -> Message:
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
