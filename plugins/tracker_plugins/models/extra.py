"""Imports the packages of the extra `learned`, or says how to install them."""

import importlib
import importlib.util
from typing import Any

from tracker_core.plugin import PluginError

INSTALL = 'run pip install ".[learned]"'


def require(package: str) -> None:
    """Refuses a package that is not installed, without the cost of importing it."""
    try:
        found = importlib.util.find_spec(package)
    except ImportError:
        found = None
    if found is None:
        raise PluginError(f"a learned model needs {package}, which is not installed: {INSTALL}")


def imported(module: str) -> Any:
    require(module.partition(".")[0])
    try:
        return importlib.import_module(module)
    except ImportError as error:
        cause = f"does not load ({' '.join(str(error).split())})"
        raise PluginError(f"a learned model needs {module}, which {cause}: {INSTALL}") from error
