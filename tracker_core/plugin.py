"""Everything that a plugin needs from the engine. The built-in plugins use nothing else."""

from tracker_core.box import Box
from tracker_core.contracts import (
    Detector,
    Embedder,
    Embeddings,
    Estimate,
    Floats,
    Matches,
    MotionModel,
    Observation,
    Preset,
    Spawner,
    Start,
)
from tracker_core.detection import Detection
from tracker_core.errors import PluginError
from tracker_core.events import Event
from tracker_core.frame import Frame
from tracker_core.hooks import API_VERSION, hookimpl
from tracker_core.options import option
from tracker_core.pixels import Image

__all__ = [
    "API_VERSION",
    "Box",
    "Detection",
    "Detector",
    "Embedder",
    "Embeddings",
    "Estimate",
    "Event",
    "Floats",
    "Frame",
    "Image",
    "Matches",
    "MotionModel",
    "Observation",
    "PluginError",
    "Preset",
    "Spawner",
    "Start",
    "hookimpl",
    "option",
]
