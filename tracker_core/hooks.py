"""The pluggy hooks through which a package announces what it offers."""

from collections.abc import Mapping

import pluggy

from tracker_core.contracts import Preset

PROJECT = "keepsight"  # pluggy's project name, and the entry-point group

hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


@_hookspec
def keepsight_detectors() -> Mapping[str, type]:  # type: ignore[empty-body]
    """Detector classes, by name."""


@_hookspec
def keepsight_motion_models() -> Mapping[str, type]:  # type: ignore[empty-body]
    """Motion model classes, by name."""


@_hookspec
def keepsight_presets() -> Mapping[str, Preset]:  # type: ignore[empty-body]
    """Presets, by name."""
