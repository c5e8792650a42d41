"""The default preset, with pretrained networks for the appearance memory."""

import dataclasses

from tracker_plugins.presets import default

PRESET = dataclasses.replace(
    default.PRESET,
    summary="The default, with networks that recognise a target when it comes back changed.",
    embedder="network",
)
