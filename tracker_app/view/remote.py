"""A session on a running ROS node."""

import contextlib
import itertools
import logging
from collections.abc import Callable, Sequence
from time import monotonic, sleep
from typing import TYPE_CHECKING

from tracker_app.view.board import Board, Status
from tracker_app.view.live import frame_may_have_passed
from tracker_app.view.session import Clicks, NewTarget, Offer, Place, Session, presets_from
from tracker_core import InvalidInput, Track, TrackerError
from tracker_core.regions import Regions
from tracker_media import TimedImage
from tracker_media.pixels import Image

if TYPE_CHECKING:
    from tracker_ros.tools.following import FollowState

log = logging.getLogger(__name__)

DISCOVERY = 3.0  # s from the start in which a running node may not have been seen yet
POLL = 0.05  # s
SETTLED = 2.0  # s that a notice stands before the terminal gets it too


class RemoteSession(Session):
    def __init__(self, node: str) -> None:
        try:
            from tracker_ros.tools.client import Client
        except ImportError as error:
            raise InvalidInput(
                f"--ros needs ROS 2, with vision_msgs ({error}). Source your ROS 2 install first"
            ) from None
        super().__init__(f"node {node.strip('/')}")
        self._client = Client(node, _Screen(self.board, self._take_regions))
        self._discovered_at = 0.0
        self._nodes_regions = Regions()

    def offer(self) -> Offer:
        client = self._client
        while not client.sighting.lives and monotonic() < self._discovered_at:
            sleep(POLL)
        offer = Offer(client.name, live=True, following=True)
        if client.sighting.lives:
            with contextlib.suppress(TrackerError):  # the page's notice says what is wrong
                preset, memory_file = client.commands.settings()
                return offer._replace(presets=presets_from(preset), saves_memory=bool(memory_file))
        return offer

    def start(self) -> None:
        self._client.start()
        self._discovered_at = monotonic() + DISCOVERY

    def close(self) -> None:
        self._client.close()

    @frame_may_have_passed()
    def hold(self, time: float | None) -> None:
        self._ask("hold", time=time)

    @frame_may_have_passed()
    def add(self, place: Place, time: float, target: NewTarget) -> int:
        self._need_active_node()
        if isinstance(place, Clicks):
            return self._client.commands.ask(
                "outline", time=time, label=target.label, **place._asdict()
            )
        return self._client.commands.add(place, time, *target)

    def add_photo(self, photo: Image, target: NewTarget) -> int:
        self._need_active_node()
        id = self._client.commands.add_photo(photo, *target)
        self.board.picture(id, photo)
        return id

    def keep(self, id: int) -> None:
        self._ask("keep", id=id)

    @frame_may_have_passed()
    def correct(self, id: int, place: Place, time: float) -> None:
        if isinstance(place, Clicks):
            self._ask("outline", id=id, time=time, **place._asdict())
        else:
            self._ask("correct", id=id, box=place, time=time)
        self.board.forget_picture(id)

    def reject(self, id: int) -> None:
        self._ask("reject", id=id)

    def relabel(self, id: int, label: str | None) -> None:
        self._ask("relabel", id=id, label=label)

    def remove(self, id: int) -> None:
        self._ask("remove", id=id)

    def follow(self, id: int | None) -> None:
        if id is not None:
            self._need_active_node()
        elif not (seen := self._client.sighting).lives:
            raise TrackerError(seen.fault)
        self._client.commands.follow(id)

    def save_memory(self) -> str:
        if not (seen := self._client.sighting).lives:
            raise TrackerError(seen.fault)
        return self._client.commands.save_memory()

    def _take_regions(self, regions: Regions) -> None:
        """The page has the node's regions for as long as nobody has changed them in the page."""
        with self._changing_regions, contextlib.suppress(InvalidInput):  # the node reports it
            if self.board.overlay.regions == self._nodes_regions != regions:
                self._use_regions(regions)
                self._nodes_regions = regions

    def _ask(self, command: str, **fields: object) -> None:
        self._need_active_node()
        self._client.commands.ask(command, **fields)

    def _need_active_node(self) -> None:
        if fault := self._client.sighting.fault:
            raise TrackerError(fault)


class _Screen:
    """Puts what the client hears on the board."""

    def __init__(self, board: Board, take_regions: Callable[[Regions], None]) -> None:
        self._board, self._take_regions = board, take_regions
        # Our own count: `~/state` has no number for a frame without targets.
        self._numbers = itertools.count(1)
        self._notice, self._since, self._logged = "", 0.0, True

    def show(self, frame: TimedImage, tracks: Sequence[Track]) -> None:
        self._board.record(next(self._numbers), frame, tracks)

    def amend(self, tracks: Sequence[Track]) -> None:
        self._board.amend(tracks)

    def merge(self, ended: int, into: int) -> None:
        self._board.note_merge(ended, into)

    def show_following(self, status: "FollowState | None") -> None:
        self._board.show_following(status._asdict() if status else None)

    def show_regions(self, regions: Regions) -> None:
        self._take_regions(regions)

    def notify(self, notice: str) -> None:
        if notice != self._notice:
            self._notice, self._since, self._logged = notice, monotonic(), not notice
            self._board.report(Status(notice=notice))
        elif not self._logged and monotonic() > self._since + SETTLED:
            self._logged = True
            log.warning("%s", notice)
