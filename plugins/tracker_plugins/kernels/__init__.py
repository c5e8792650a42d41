"""The plugins' compiled steps: each is one call that crops, computes and keeps its own state.

Each has a reference implementation under the same name, which defines it and runs where the
extension is not built. Those of the detectors and the embedder lie beside their plugins, and are
made of the functions in `reference`.
"""

import logging
from types import ModuleType
from typing import TypeVar, cast

T = TypeVar("T")

compiled: ModuleType | None
try:
    import tracker_plugins.kernels._native as compiled  # type: ignore[no-redef]
except ImportError as error:
    compiled = None
    logging.getLogger(__name__).warning(
        "keepsight's compiled kernels are missing (%s), so tracking is several times slower. "
        "Install a C++ compiler, then install keepsight again.",
        error,
    )


def fastest(reference: T) -> T:
    """The compiled function or class that has this one's name; or this one, if there is none."""
    return cast(T, getattr(compiled, reference.__name__)) if compiled else reference  # type: ignore[attr-defined]
