"""The `em-affine` motion model."""

from tracker_plugins.motion.em_affine.model import EmAffine

__all__ = ["EmAffine"]
