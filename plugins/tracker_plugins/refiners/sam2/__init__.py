"""SAM 2.1 (Ravi and others, 2024) on a small crop round the target."""

from tracker_plugins.refiners.sam2.refiner import Sam2

__all__ = ["Sam2"]
