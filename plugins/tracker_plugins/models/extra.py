"""Imports the packages of the extras `learned` and `find`, or says how to install them."""

import importlib
import importlib.util
import os
import sys
from typing import Any

from tracker_core.plugin import PluginError

INSTALL = 'run pip install ".[learned]"'
NO_TELEMETRY = "ORT_DISABLE_TELEMETRY"


def has(package: str) -> bool:
    """Whether it is installed, without the cost of importing it."""
    try:
        return importlib.util.find_spec(package) is not None
    except ImportError:
        return False


def require(package: str) -> None:
    if not has(package):
        raise PluginError(f"a learned model needs {package}, which is not installed: {INSTALL}")


def imported(module: str) -> Any:
    require(module.partition(".")[0])
    try:
        return importlib.import_module(module)
    except ImportError as error:
        cause = f"does not load ({' '.join(str(error).split())})"
        raise PluginError(f"a learned model needs {module}, which {cause}: {INSTALL}") from error


def onnxruntime() -> Any:
    """Its official builds report usage to Microsoft, unless a variable forbids it as they load."""
    if NO_TELEMETRY in os.environ or "onnxruntime" in sys.modules:
        return imported("onnxruntime")
    os.environ[NO_TELEMETRY] = "1"
    try:
        return imported("onnxruntime")
    finally:
        os.environ.pop(NO_TELEMETRY, None)
