"""What a package tells `keepsight models` about a pretrained model that its plugins need."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Model:
    """Every tracker loads the offers, so making one must be cheap. Its calls raise PluginError."""

    licence: str
    revision: str
    size: int
    """Of the download, in bytes."""
    ready: Callable[[], bool]
    """Whether it can start without the network. This downloads nothing."""
    fetch: Callable[[], object]
    """Makes it ready."""
    export: Callable[[Path], object]
    """Writes all that it needs into that existing folder, which other models share."""
