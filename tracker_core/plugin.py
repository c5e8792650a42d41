"""Everything that a plugin needs from the engine. The built-in plugins use nothing else."""

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.pixels import Image
from tracker_core.plugin_host.contracts import (
    Detector,
    Embedder,
    Embeddings,
    Estimate,
    Estimates,
    Floats,
    Matches,
    MotionModel,
    Observation,
    Preset,
    Refiner,
    Spawner,
    Start,
)
from tracker_core.plugin_host.hooks import API_VERSION, hookimpl
from tracker_core.plugin_host.model import Model
from tracker_core.plugin_host.options import option
from tracker_core.plugin_host.resources import Resources
from tracker_core.types.box import Box
from tracker_core.types.detection import Detection
from tracker_core.types.errors import PluginError
from tracker_core.types.events import Event
from tracker_core.types.mask import Mask

__all__ = [
    "API_VERSION",
    "Box",
    "Detection",
    "Detector",
    "Embedder",
    "Embeddings",
    "Estimate",
    "Estimates",
    "Event",
    "Floats",
    "Frame",
    "Image",
    "Mask",
    "Matches",
    "Model",
    "MotionModel",
    "Observation",
    "PluginError",
    "Preset",
    "Refiner",
    "Resources",
    "Spawner",
    "Start",
    "hookimpl",
    "option",
]
