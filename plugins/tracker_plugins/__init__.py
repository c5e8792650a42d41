"""TEMPORARY wiring: offers whatever imports."""
import importlib, os, sys
from tracker_core.plugin import hookimpl

def _load(**paths):
    found = {}
    for name, path in paths.items():
        module, attribute = path.split(":")
        try:
            found[name.replace("_", "-")] = getattr(importlib.import_module("tracker_plugins." + module), attribute)
        except Exception as error:
            if os.environ.get("WIRING"): print(name, repr(error), file=sys.stderr)
    return found

@hookimpl
def keepsight_detectors():
    return _load(dcf="detectors.dcf:Dcf", sift="detectors.keypoints:Sift", surf="detectors.keypoints:Surf", orb="detectors.keypoints:Orb", mblbp="detectors.mblbp:Mblbp", color="detectors.color:Color", sift_color="detectors.sift_color:SiftColor", opencv="detectors.opencv:OpenCv", flow="detectors.flow:Flow")

@hookimpl
def keepsight_motion_models():
    return _load(kalman="motion.kalman:Kalman", particle="motion.particle:Particle", em_affine="motion.em_affine:EmAffine")

@hookimpl
def keepsight_embedders():
    return _load(handcrafted="embedders.handcrafted:Handcrafted")

@hookimpl
def keepsight_spawners():
    return _load(background="spawners.background:Background")

@hookimpl
def keepsight_presets():
    return _load(**{n: f"presets.{n}:PRESET" for n in "default template_sift sift_particle sift_kalman surf_em mblbp_kalman".split()})
