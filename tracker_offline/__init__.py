"""The best tracks of a recording: both directions, with gaps filled and boxes smoothed."""

from tracker_offline.passes import TrackedFrame
from tracker_offline.recording import track_offline

__all__ = ["TrackedFrame", "track_offline"]
