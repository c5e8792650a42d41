"""Footage drawn in code, with its truth: for the demo, tests and benchmarks."""

from tracker_media.scene.scripts import DEMO_SECONDS, demo_scene, grid_scene
from tracker_media.scene.stage import Scene, Shot, Truth

__all__ = ["DEMO_SECONDS", "Scene", "Shot", "Truth", "demo_scene", "grid_scene"]
