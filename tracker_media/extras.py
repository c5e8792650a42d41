"""Imports what an optional extra brings, or says how to install it."""

import importlib
from types import ModuleType

from tracker_core import TrackerError


def require(module: str, extra: str) -> ModuleType:
    """The imported `module`, or a `TrackerError` with the command that installs `extra`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        absent = isinstance(error, ModuleNotFoundError) and error.name in (package, module)
        cause = "is not installed" if absent else f"cannot be imported ({error})"
        raise TrackerError(
            f'this needs {package}, which {cause}: run pip install ".[{extra}]"'
            " in keepsight's folder"
        ) from error


def available(module: str) -> bool:
    """Whether `module` can be imported, for what works without it too."""
    try:
        importlib.import_module(module)
    except ImportError:
        return False
    return True
