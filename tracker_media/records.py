"""The record of one track in one frame, as JSON Lines files and the node's `~/state` hold it."""

from typing import Any

from tracker_core import Track


def record(frame: int, time: float, track: Track) -> dict[str, Any]:
    """Frames count from 1."""
    return {"frame": frame, "time": time, **track.as_dict()}
