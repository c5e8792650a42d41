"""Heidary and Koroupi's tracker: particles seeded at SIFT matches, and weighed by colour."""

from tracker_core.plugin import Preset

PRESET = Preset(
    "Particles seeded at SIFT matches and weighed by colour (Heidary); starts on what moves.",
    "sift-color",
    "particle",
    {"sift-color.matching": "ratio", "sift-color.background": False},
    spawner="background",
)
