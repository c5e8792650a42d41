"""Heidary and Koroupi's tracker: particles seeded at SIFT matches, and weighed by colour."""

from tracker_core.plugin import Preset

PRESET = Preset(
    "Colour particles seeded at SIFT matches (Heidary): for abrupt motion, else only slower.",
    "sift-color",
    "particle",
    {"sift-color.matching": "ratio", "sift-color.background": False},
    spawner="background",
)
