"""What the sessions on a tracker in this process share."""

import tempfile
from pathlib import Path

from tracker_app.running.playback import Playback
from tracker_app.view.session import Clicks, NewTarget, Offer, Place, Session, presets_from
from tracker_core import Box, InvalidInput, Mask, Tracker
from tracker_media.pixels import Image


class LocalSession(Session):
    def __init__(self, playback: Playback, identity: str) -> None:
        super().__init__(identity, playback.footage.regions)
        self._playback, self._tracker = playback, playback.tracker
        self._presets = presets_from(playback.preset)

    def offer(self) -> Offer:
        return Offer(
            self._playback.name,
            self._presets,
            pausing=True,
            views=True,
            saves_memory=self._playback.memory is not None,
            exports_memory=True,
            ignoring=True,
        )

    def close(self) -> None:
        with self._tracker:
            if self._playback.memory:
                self._tracker.save(self._playback.memory)

    def save_memory(self) -> str:
        if self._playback.memory is None:
            raise InvalidInput("there is no memory file: start with --memory FILE")
        self.settle()
        self._tracker.save(self._playback.memory)
        return f"Saved {self._playback.memory}"

    def export_memory(self) -> bytes:
        self.settle()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "memory")
            self._tracker.save(path)
            return path.read_bytes()

    def views(self, id: int) -> list[Image]:
        return self._tracker.views(id)

    def _shape(self, tracker: Tracker, place: Place, time: float | None = None) -> Box | Mask:
        if not isinstance(place, Clicks):
            return place
        inside, outside, box, _ = place
        return tracker.outline(inside, outside, box=box, time=time, preset=self._own(place))

    def _own(self, target: NewTarget | Clicks) -> str | None:
        # Naming the usual preset would drop a --detector or --motion given over it.
        return None if target.preset == self._presets[0] else target.preset
