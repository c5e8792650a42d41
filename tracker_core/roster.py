"""A tracker's targets: hands out their ids, and announces their comings and goings."""

from collections.abc import Iterable

from tracker_core.errors import InvalidInput
from tracker_core.events import Event, EventKind, Watcher, announce
from tracker_core.frame import Frame
from tracker_core.stream import Stream
from tracker_core.target import Target
from tracker_core.track import State, Track


class Roster:
    def __init__(self, watchers: Iterable[Watcher], stream: Stream) -> None:
        self.watchers = list(watchers)
        self.next_id = 1
        self._stream = stream
        self._targets: dict[int, Target] = {}
        self._lost: set[int] = set()

    def __len__(self) -> int:
        return len(self._targets)

    def __getitem__(self, id: int) -> Target:
        if id not in self._targets:
            raise InvalidInput(f"there is no target {id!r}")
        return self._targets[id]

    @property
    def targets(self) -> list[Target]:
        return list(self._targets.values())

    def enrol(self, target: Target) -> Track:
        self._targets[target.id] = target
        self.next_id = max(self.next_id, target.id + 1)
        if target.state is State.LOST:
            self._lost.add(target.id)
        self._announce("started", target)
        return target.track()

    def remove(self, id: int) -> None:
        target = self[id]
        del self._targets[id]
        self._lost.discard(id)
        self._announce("removed", target)

    def clear(self) -> None:
        while self._targets:
            self.remove(next(iter(self._targets)))
        self.next_id = 1

    def review(self, frame: Frame) -> None:
        """After a frame: announces who was lost or found, and retires those whose time is up."""
        for target in self.targets:
            lost = target.state is State.LOST
            # A watcher may remove targets as we go.
            if target.id in self._targets and lost != (target.id in self._lost):
                self._lost ^= {target.id}
                self._announce("lost" if lost else "found", target)
            if target.id in self._targets and target.expired(frame):
                self.remove(target.id)

    def _announce(self, kind: EventKind, target: Target) -> None:
        if self.watchers:
            announce(Event(kind, target.track(), self._stream.stamp), tuple(self.watchers))
