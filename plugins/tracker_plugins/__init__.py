"""The built-in plugins, announced through the same entry point and hooks as anyone's."""

from tracker_core.plugin import Model, Preset, hookimpl
from tracker_plugins.detectors.color import Color
from tracker_plugins.detectors.dcf import Dcf
from tracker_plugins.detectors.flow import Flow
from tracker_plugins.detectors.keypoints import Orb, Sift, Surf
from tracker_plugins.detectors.mblbp import Mblbp
from tracker_plugins.detectors.opencv import OpenCv
from tracker_plugins.detectors.sift_color import SiftColor
from tracker_plugins.embedders.handcrafted import Handcrafted
from tracker_plugins.embedders.network import Network
from tracker_plugins.models import offered
from tracker_plugins.motion.em_affine import EmAffine
from tracker_plugins.motion.kalman import Kalman
from tracker_plugins.motion.particle import Particle
from tracker_plugins.presets import (
    default,
    learned,
    mblbp_kalman,
    precise,
    sift_kalman,
    sift_particle,
    surf_em,
    template_sift,
)
from tracker_plugins.refiners.sam2 import Sam2
from tracker_plugins.spawners.background import Background
from tracker_plugins.spawners.objects import Objects


@hookimpl
def keepsight_detectors() -> dict[str, type]:
    return {
        "dcf": Dcf,
        "flow": Flow,
        "sift": Sift,
        "surf": Surf,
        "orb": Orb,
        "mblbp": Mblbp,
        "color": Color,
        "sift-color": SiftColor,
        "opencv": OpenCv,
    }


@hookimpl
def keepsight_motion_models() -> dict[str, type]:
    return {"kalman": Kalman, "particle": Particle, "em-affine": EmAffine}


@hookimpl
def keepsight_embedders() -> dict[str, type]:
    return {"handcrafted": Handcrafted, "network": Network}


@hookimpl
def keepsight_spawners() -> dict[str, type]:
    return {"background": Background, "objects": Objects}


@hookimpl
def keepsight_refiners() -> dict[str, type]:
    return {"sam2": Sam2}


@hookimpl
def keepsight_models() -> dict[str, Model]:
    return offered()


@hookimpl
def keepsight_presets() -> dict[str, Preset]:
    return {
        "default": default.PRESET,
        "learned": learned.PRESET,
        "precise": precise.PRESET,
        "template-sift": template_sift.PRESET,
        "sift-particle": sift_particle.PRESET,
        "sift-kalman": sift_kalman.PRESET,
        "surf-em": surf_em.PRESET,
        "mblbp-kalman": mblbp_kalman.PRESET,
    }
