"""A tracker's targets: hands out their ids, and announces their comings and goings."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from tracker_core.imaging.frame import Frame
from tracker_core.imaging.stream import Stream
from tracker_core.targets.target import Target
from tracker_core.types.errors import InvalidInput
from tracker_core.types.events import Event, EventKind, Watcher, announce
from tracker_core.types.track import State, Track

MAX_ADDED_TARGETS = 1000  # a memory file holds as many with full galleries


class Roster:
    def __init__(self, watchers: Iterable[Watcher], stream: Stream) -> None:
        self.watchers = list(watchers)
        self.next_id, self._step = 1, 1
        self._stream = stream
        self._targets: dict[int, Target] = {}
        self._lost: set[int] = set()
        self._unheard: deque[Event] = deque()
        self._changing = False

    def __getstate__(self) -> dict[str, object]:
        """Watchers belong to the program, and not to a copy of its tracker."""
        return {**vars(self), "watchers": []}

    def __len__(self) -> int:
        return len(self._targets)

    def __contains__(self, id: int) -> bool:
        return id in self._targets

    def __getitem__(self, id: int) -> Target:
        if id not in self._targets:
            raise InvalidInput(f"there is no target {id!r}")
        return self._targets[id]

    @property
    def targets(self) -> list[Target]:
        return [*self._targets.values()]

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Holds events back until the block ends, since a watcher may call the tracker.

        It then meets no work half done, and the events of its own calls wait their turn.
        """
        if self._changing:
            yield
            return
        self._changing = True
        try:
            yield
            while self._unheard:
                announce(self._unheard.popleft(), tuple(self.watchers))
        finally:
            self._changing = False

    def count_in_steps(self, step: int, first: int) -> None:
        """Hands out only `first` and every `step`th id after it, and never starts again."""
        used, self.next_id, self._step = self.next_id - 1, first, step
        self.skip_past(used)

    def skip_past(self, id: int) -> None:
        if id >= self.next_id:
            self.next_id += ((id - self.next_id) // self._step + 1) * self._step

    def check_room(self) -> None:
        """Raises if a user may add no more targets."""
        if len(self) < MAX_ADDED_TARGETS:
            return
        if sum(not each.spawned for each in self._targets.values()) >= MAX_ADDED_TARGETS:
            raise InvalidInput(f"the limit of {MAX_ADDED_TARGETS:,} added targets is reached")

    def enrol(self, target: Target) -> Track:
        self._targets[target.id] = target
        self.skip_past(target.id)
        if target.state is State.LOST:
            self._lost.add(target.id)
        self._announce("started", target)
        return target.track()

    def remove(self, id: int) -> None:
        target = self[id]
        del self._targets[id]
        self._lost.discard(id)
        self._announce("removed", target)
        target.close()

    def merge(self, id: int, into: Target) -> None:
        """The id has proved to be an earlier target, which goes on in its place."""
        self._announce("merged", self[id], into.id)
        self.remove(id)

    def replace(self, successor: Target) -> Track:
        """It takes the place of the target that has its id."""
        earlier, self._targets[successor.id] = self[successor.id], successor
        earlier.close()
        self._review(successor)
        return successor.track()

    def renumber(self, id: int) -> None:
        """The id is removed, and its target goes on under a new one."""
        target = self._targets.pop(id)
        self._lost.discard(id)
        self._announce("removed", target)
        target.id = self.next_id
        self.enrol(target)

    def clear(self) -> None:
        while self._targets:
            self.remove(next(iter(self._targets)))
        if self._step == 1:
            self.next_id = 1

    def review(self, frame: Frame) -> list[Target]:
        """After a frame: announces who was lost or found, and returns those whose time is up."""
        expired = []
        for id, target in self._targets.items():
            if (target.state is State.LOST) != (id in self._lost):
                self._review(target)
            if target.state is not State.TRACKING and target.expired(frame):
                expired.append(target)
        return expired

    def retire(self, expired: Iterable[Target]) -> None:
        """Removes those that no watcher has, on hearing that they were lost."""
        with self.changing():
            for target in expired:
                if self._targets.get(target.id) is target:
                    self.remove(target.id)

    def _review(self, target: Target) -> None:
        lost = target.state is State.LOST
        if lost != (target.id in self._lost):
            self._lost ^= {target.id}
            self._announce("lost" if lost else "found", target)

    def _announce(self, kind: EventKind, target: Target, into: int | None = None) -> None:
        if self.watchers:
            self._unheard.append(Event(kind, target.track(), self._stream.stamp, into))
