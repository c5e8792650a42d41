"""Keeps every frame's tracks on disk, where they outlast the server."""

from tracker_app.view.recording.shelf import Shelf
from tracker_app.view.recording.store import Recording

__all__ = ["Recording", "Shelf"]
