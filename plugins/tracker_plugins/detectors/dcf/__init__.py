"""The default detector: a discriminative correlation filter, with colour and scale beside it."""

from tracker_plugins.detectors.dcf.detector import Dcf

__all__ = ["Dcf"]
