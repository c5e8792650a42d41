"""Conformance checks for plugins. Call one from a test; it needs no test framework.

Each takes a class or an installed name, and options as a `Tracker` does. It raises an
`AssertionError` that lists every failed check, with what to mend.
"""

from collections.abc import Mapping

from tracker_core.testing._detectors import DetectorTrial
from tracker_core.testing._embedders import EmbedderTrial
from tracker_core.testing._motion import MotionTrial
from tracker_core.testing._presets import PresetTrial
from tracker_core.testing._refiners import RefinerTrial
from tracker_core.testing._spawners import SpawnerTrial

__all__ = [
    "check_detector",
    "check_embedder",
    "check_motion_model",
    "check_preset",
    "check_refiner",
    "check_spawner",
]


def check_detector(plugin: str | type, options: Mapping[str, object] | None = None) -> None:
    """It finds a textured thing near a prediction, and keeps the contract of a detector."""
    DetectorTrial(plugin, options).hold()


def check_motion_model(plugin: str | type, options: Mapping[str, object] | None = None) -> None:
    """It follows exact observations, and keeps the contract of a motion model."""
    MotionTrial(plugin, options).hold()


def check_embedder(plugin: str | type, options: Mapping[str, object] | None = None) -> None:
    """It tells two things apart, and keeps the contract of an embedder."""
    EmbedderTrial(plugin, options).hold()


def check_spawner(plugin: str | type, options: Mapping[str, object] | None = None) -> None:
    """It proposes a thing that enters a still scene, and keeps the contract of a spawner."""
    SpawnerTrial(plugin, options).hold()


def check_refiner(plugin: str | type, options: Mapping[str, object] | None = None) -> None:
    """It follows a textured thing over gaps of some frames, and keeps the contract of a refiner."""
    RefinerTrial(plugin, options).hold()


def check_preset(name: str, options: Mapping[str, object] | None = None) -> None:
    """An installed preset's plugins and options exist, and follow a thing together."""
    PresetTrial(name, options).hold()
