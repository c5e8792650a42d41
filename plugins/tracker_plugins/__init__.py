"""The built-in plugins, announced through the same entry point and hooks as anyone's."""

from tracker_core.plugin import Preset, hookimpl
from tracker_plugins.detectors.dcf import Dcf
from tracker_plugins.embedders.handcrafted import Handcrafted
from tracker_plugins.motion.kalman import Kalman
from tracker_plugins.presets import PRESETS


@hookimpl
def keepsight_detectors() -> dict[str, type]:
    return {"dcf": Dcf}


@hookimpl
def keepsight_motion_models() -> dict[str, type]:
    return {"kalman": Kalman}


@hookimpl
def keepsight_embedders() -> dict[str, type]:
    return {"handcrafted": Handcrafted}


@hookimpl
def keepsight_presets() -> dict[str, Preset]:
    return PRESETS
