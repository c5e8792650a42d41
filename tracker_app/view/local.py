"""A session on a tracker in this process."""

import tempfile
from pathlib import Path

from tracker_app.running.playback import Playback
from tracker_app.view.board import Board
from tracker_app.view.player import Player
from tracker_app.view.session import NewTarget, Offer, Session, presets_from
from tracker_core import Box, InvalidInput
from tracker_media.pixels import Image
from tracker_media.sources import is_live


class LocalSession(Session):
    def __init__(self, playback: Playback) -> None:
        self.board = Board()
        self._playback, self._tracker = playback, playback.tracker
        self._player = Player(playback, self.board)
        self._presets = presets_from(playback.preset)

    def offer(self) -> Offer:
        return Offer(
            self._playback.name,
            self._presets,
            pausing=True,
            live=is_live(self._playback.source),
            views=True,
            saves_memory=self._playback.memory is not None,
            exports_memory=True,
        )

    def start(self) -> None:
        self._player.start()

    def close(self) -> None:
        self._player.close()
        with self._tracker:
            if self._playback.memory:
                self.save_memory()

    def add(self, box: Box, time: float, target: NewTarget) -> int:
        track = self._tracker.add(box, label=target.label, time=time, preset=self._own(target))
        self._player.refresh()
        return track.id

    def add_photo(self, photo: Image, target: NewTarget) -> int:
        track = self._tracker.add_template(photo, label=target.label, preset=self._own(target))
        self.board.picture(track.id, self._tracker.views(track.id)[0])
        self._player.refresh()
        return track.id

    def keep(self, id: int) -> None:
        self._tracker.keep(id)
        self._player.refresh()

    def remove(self, id: int) -> None:
        self._tracker.remove(id)
        self._player.refresh()

    def save_memory(self) -> str:
        if self._playback.memory is None:
            raise InvalidInput("there is no memory file: start with --memory FILE")
        self._tracker.save(self._playback.memory)
        return f"Saved {self._playback.memory}"

    def export_memory(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "memory")
            self._tracker.save(path)
            return path.read_bytes()

    def views(self, id: int) -> list[Image]:
        return self._tracker.views(id)

    def control(self, action: str) -> None:
        self._player.control(action)

    def _own(self, target: NewTarget) -> str | None:
        # Naming the usual preset would drop a --detector or --motion given over it.
        return None if target.preset == self._presets[0] else target.preset
