"""What keepsight raises."""

import difflib
from collections.abc import Iterable


class TrackerError(Exception):
    """The base of everything that keepsight raises."""


class InvalidInput(TrackerError, ValueError):
    """A value that keepsight cannot use: an image, a box, a name, an option."""


class PluginError(TrackerError):
    """A plugin could not be loaded or started, or broke its contract."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InvalidInput:
    """The error for a name that does not exist, with the nearest one that does."""
    names = sorted(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0)
    hint = f"; the nearest is {nearest[0]!r}" if nearest else ""
    choices = f" (choose from {', '.join(names)})" if 1 < len(names) <= 12 else ""
    return InvalidInput(f"unknown {kind} {name!r}{hint}{choices}")


def one_line(error: BaseException) -> str:
    """Someone else's exception, fit for a log line or a message."""
    return " ".join(f"{type(error).__name__}: {error}".split())
