"""Gives a playback's tracks their positions in metres, where its frames come with depth."""

from tracker_app.running.playback import Step
from tracker_core.geometry import Locator, Track3D
from tracker_media.sources.bags.ranged import RangedImage


def locate(locator: Locator, step: Step) -> list[Track3D]:
    """Those of the step's tracks that have a position, in the camera's optical frame."""
    frame = step.frame
    if not isinstance(frame, RangedImage):
        return []
    return locator.update(step.tracks, frame.time, frame.camera, depth=frame.depth)
