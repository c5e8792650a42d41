"""The default preset, with a segmenter that corrects its boxes."""

import dataclasses

from tracker_plugins.presets import default

PRESET = dataclasses.replace(
    default.PRESET,
    summary="The default, with SAM 2 for masks, boxes that fit, and targets from one click.",
    refiner="sam2",
)
