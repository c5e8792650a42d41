"""The pluggy hooks through which a package announces what it offers, and watches events."""

from collections.abc import Mapping

import pluggy

from tracker_core.plugin_host.contracts import Preset
from tracker_core.plugin_host.model import Model
from tracker_core.types.events import Event

PROJECT = "keepsight"  # pluggy's project name, and the entry-point group
API_VERSION = 1
"""Of the hooks and contracts. It rises when a plugin can come to need what older engines lack."""

hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


@_hookspec
def keepsight_detectors() -> Mapping[str, type]:  # type: ignore[empty-body]
    """Detector classes, by name."""


@_hookspec
def keepsight_motion_models() -> Mapping[str, type]:  # type: ignore[empty-body]
    """Motion model classes, by name."""


@_hookspec
def keepsight_embedders() -> Mapping[str, type]:  # type: ignore[empty-body]
    """Embedder classes, by name."""


@_hookspec
def keepsight_spawners() -> Mapping[str, type]:  # type: ignore[empty-body]
    """Spawner classes, by name."""


@_hookspec
def keepsight_refiners() -> Mapping[str, type]:  # type: ignore[empty-body]
    """Refiner classes, by name."""


@_hookspec
def keepsight_event(event: Event) -> None:
    """Called when any tracker's target is started, lost, found or removed."""


@_hookspec
def keepsight_presets() -> Mapping[str, Preset]:  # type: ignore[empty-body]
    """Presets, by name."""


@_hookspec
def keepsight_models() -> Mapping[str, Model]:  # type: ignore[empty-body]
    """Pretrained models for `keepsight models` to list, fetch and export, by name."""
