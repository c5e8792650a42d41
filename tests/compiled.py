"""What the tests of both extensions share."""

import importlib
import os

import numpy as np
import pytest
from hypothesis import strategies as st

# The same values, lying differently in memory. Each ends where its buffer does, or starts there,
# so that under .ci/sanitizers a read beyond it is caught.
LAYOUTS = {
    "packed": lambda array: array.copy(order="C"),
    "transposed": lambda array: array.copy(order="F"),
    "reversed": lambda array: np.flip(np.flip(array).copy()),
    "gapped": lambda array: np.repeat(array, 3, axis=-1)[..., 2::3],
}


# Any box at all: most are far outside the frame, and many are not finite.
wild = st.floats() | st.floats(-500, 900) | st.sampled_from([0.0, 1e-6, 1e12, -1e12, 2.0**31])
wild_boxes = st.tuples(wild, wild, wild, wild)


def extension(package):
    name = f"{package}.kernels._native"
    if os.environ.get("CI") != "true":
        pytest.importorskip(name, reason="needs a C++ compiler")
    return importlib.import_module(name)
