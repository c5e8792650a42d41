"""One tracker's side of the sharing. There is no leader, and any message may be lost or repeated.

Trackers say what they hold, and send a target to any that lacks it: the anti-entropy of Demers et
al., "Epidemic algorithms for replicated database maintenance", 1987.
"""

import hashlib
import logging
import math
import time
import uuid
import weakref
from collections import deque
from dataclasses import dataclass, field

from tracker_core.imaging.views import View
from tracker_core.plugin_host.recipe import Recipes
from tracker_core.sharing import wire
from tracker_core.sharing.wire import Heartbeat, Key, TargetMessage
from tracker_core.targets import saving
from tracker_core.targets.added import AddedTarget
from tracker_core.targets.roster import Roster
from tracker_core.tracker import Tracker
from tracker_core.types.errors import InvalidInput, TrackerError
from tracker_core.types.track import State

log = logging.getLogger(__name__)

SLOTS = 100  # a tracker's own ids are its slot plus multiples of this
HEARTBEAT_PERIOD = 1.0  # s
RESEND_PERIOD = 2.0  # s at least between two messages of one target
ABSENCE = 5.0  # s of silence after which a peer may have missed views
VIEWS_RECALLED = 256  # digests, so that a view which the gallery has dropped is not taken again


@dataclass
class _Entry:
    target: AddedTarget
    born: float
    wanted: bool
    """Some peer lacks it."""
    label: str | None
    """As it was at the last review."""
    renamed: int = 0
    """How many times its label has changed. The label with the higher count holds."""
    added_here: bool = False
    """In this run, so that no removal from before then can mean it."""
    sent_at: float = -math.inf
    passed: deque[str] = field(default_factory=lambda: deque(maxlen=VIEWS_RECALLED))
    """The digests of the views that have been sent or received."""


class Exchange:
    """Hand it every peer's messages, and send its own to all peers. Use it from one thread."""

    def __init__(self, tracker: Tracker, slot: int) -> None:
        """Trackers with different slots, from 1 to 100, never hand out the same id."""
        if not 1 <= slot <= SLOTS:
            raise InvalidInput(f"a slot must be from 1 to {SLOTS}, not {slot}")
        self._tracker, self._name = tracker, uuid.uuid4().hex
        self._entries: dict[Key, _Entry] = {}
        self._removed: dict[Key, float] = {}
        """When each was added, oldest removal first."""
        self._unshared: set[Key] = set()
        self._digests: weakref.WeakKeyDictionary[View, str] = weakref.WeakKeyDictionary()
        self._heard_at: dict[str, float] = {}
        self._held_by: dict[str, tuple[Key, ...]] = {}
        self._heartbeat, self._heartbeat_at = Heartbeat(self._name, (), (), ()), -math.inf
        with tracker._editing() as (roster, _):
            roster.count_in_steps(SLOTS, slot)

    def outgoing(self, now: float) -> list[bytes]:
        """What is due to be sent. Call it a few times a second, with a steady clock's time."""
        messages: list[Heartbeat | TargetMessage] = []
        with self._tracker._editing() as (roster, _):
            self._review(roster)
            for entry in self._entries.values():
                digests = map(self._digest, _views_of(entry.target))
                fresh = [each for each in digests if each not in entry.passed]
                if (fresh or entry.wanted) and now >= entry.sent_at + RESEND_PERIOD:
                    entry.wanted, entry.sent_at = False, now
                    entry.passed += fresh
                    saved = saving.saved_target(entry.target)
                    messages.append(TargetMessage(self._name, entry.born, saved, entry.renamed))
            seen = (
                key for key, each in self._entries.items() if each.target.state is State.TRACKING
            )
            removals = tuple(self._removed), tuple(self._removed.values())
            heartbeat = Heartbeat(self._name, tuple(self._entries), tuple(seen), *removals)
        if heartbeat != self._heartbeat or now >= self._heartbeat_at + HEARTBEAT_PERIOD:
            self._heartbeat, self._heartbeat_at = heartbeat, now
            messages.append(heartbeat)
        return list(map(wire.encode, messages))

    def receive(self, data: bytes, now: float) -> None:
        """Raises `InvalidInput` for a malformed or oversized message, which changes nothing."""
        message = wire.decode(data)
        if message.sender == self._name:
            return
        with self._tracker._editing() as (roster, recipes):
            self._review(roster)
            if isinstance(message, Heartbeat):
                self._take_heartbeat(message, roster, now)
            else:
                self._take_target(message, roster, recipes)

    def _review(self, roster: Roster) -> None:
        """Takes note of the targets that were added or removed here."""
        added = {
            Key(each.id, self._digest(each.gallery.views[0])): each
            for each in roster.targets
            if isinstance(each, AddedTarget)
        }
        earlier = {entry.target: entry for entry in self._entries.values()}
        for key in [key for key in self._entries if key not in added]:
            self._note_removal(key, self._entries.pop(key).born)
        for key, target in added.items():
            if entry := self._entries.get(key):
                entry.target = target  # a correction replaces it
                if entry.label != target.label:
                    entry.label, entry.renamed, entry.wanted = target.label, entry.renamed + 1, True
            elif len(self._entries) < wire.MAX_TARGETS:
                was = earlier.get(target)  # under another id
                born, here = (was.born, was.added_here) if was else (time.time(), not target.loaded)
                self._entries[key] = _Entry(target, born, True, target.label, added_here=here)
        unshared = added.keys() - self._entries.keys()
        if newly := sorted(key.id for key in unshared - self._unshared):
            log.warning(
                "no more than %d targets can be shared, so these stay with this tracker: %s",
                wire.MAX_TARGETS,
                ", ".join(map(str, newly)),
            )
        self._unshared = unshared

    def _take_heartbeat(self, heartbeat: Heartbeat, roster: Roster, now: float) -> None:
        self._heard_at = {name: at for name, at in self._heard_at.items() if now < at + ABSENCE}
        returns, self._heard_at[heartbeat.sender] = heartbeat.sender not in self._heard_at, now
        self._held_by = {name: self._held_by.get(name, ()) for name in self._heard_at}
        self._held_by[heartbeat.sender] = heartbeat.held
        roster.skip_past(max((key.id for key in heartbeat.held + heartbeat.removed), default=0))
        for key, born in zip(heartbeat.removed, heartbeat.born, strict=True):
            entry = self._entries.get(key)
            if entry and entry.added_here and entry.born > born:
                self._renumber(key.id, roster)  # the same photo again, after a restart
            elif key not in self._removed:
                self._drop(key, born, roster)
        for key, entry in self._entries.items():
            entry.wanted |= returns or key not in heartbeat.held
            if key in heartbeat.visible:
                entry.target.seen_elsewhere()

    def _take_target(self, message: TargetMessage, roster: Roster, recipes: Recipes) -> None:
        key = Key(message.target.id, self._digest(message.target.views[0]))
        if key in self._removed:
            return
        if entry := self._entries.get(key):
            entry.born = min(entry.born, message.born)
            label = message.target.label
            if (message.renamed, label or "") > (entry.renamed, entry.label or ""):
                entry.renamed, entry.label = message.renamed, label
                entry.target.relabel(label)
            known = {*entry.passed, *map(self._digest, _views_of(entry.target))}
            views, distractors = (
                [view for view in sent if self._digest(view) not in known]
                for sent in (message.target.views, message.target.distractors)
            )
            entry.passed += map(self._digest, views + distractors)
            rejected = message.target.distractors[: message.target.rejected]
            entry.target.take_views(views, distractors, sum(v in rejected for v in distractors))
        elif self._make_way(key, message, roster):
            target = _adopted(message, recipes)
            entry = self._entries[key] = _Entry(
                target, message.born, False, target.label, message.renamed
            )
            entry.passed += map(self._digest, _views_of(target))
            roster.enrol(target)

    def _make_way(self, key: Key, message: TargetMessage, roster: Roster) -> bool:
        """Whether a new target is to be taken. Every tracker arrives at the same answer."""
        if len(self._entries) == wire.MAX_TARGETS:
            raise InvalidInput(f"no more than {wire.MAX_TARGETS} targets can be shared")
        # One photo that several trackers were given is one target, unless its labels differ or one
        # tracker holds both.
        held = self._held_by.get(message.sender, ())
        twins = [
            each
            for each, entry in self._entries.items()
            if each.digest == key.digest
            and (entry.label == message.target.label or entry.born == message.born)
            and not (each in held and key in held)
        ]
        # The older wins, also over an id that was used twice, as after a restart. Of two ids for
        # the very same target, the later one holds.
        rivals = [*twins, *(each for each in self._entries if each.id == key.id)]
        rank = message.born, -key.id, key.digest
        if any((self._entries[each].born, -each.id, each.digest) < rank for each in rivals):
            return False
        for twin in twins:
            self._drop(twin, self._entries[twin].born, roster)
        if key.id in roster:
            self._renumber(key.id, roster)
        return True

    def _renumber(self, id: int, roster: Roster) -> None:
        log.warning("another tracker used the id %d first: ours is now %d", id, roster.next_id)
        roster.renumber(id)
        self._review(roster)

    def _drop(self, key: Key, born: float, roster: Roster) -> None:
        self._note_removal(key, born)
        if self._entries.pop(key, None):
            roster.remove(key.id)

    def _note_removal(self, key: Key, born: float) -> None:
        self._removed.setdefault(key, born)
        if len(self._removed) > wire.MAX_REMOVALS:
            del self._removed[next(iter(self._removed))]

    def _digest(self, view: View) -> str:
        if view not in self._digests:
            self._digests[view] = hashlib.blake2b(view.image.tobytes(), digest_size=8).hexdigest()
        return self._digests[view]


def _views_of(target: AddedTarget) -> tuple[View, ...]:
    """What it is not counts as much as what it is."""
    return *target.gallery.views, *target.distractors


def _adopted(message: TargetMessage, recipes: Recipes) -> AddedTarget:
    """Lost, and with no place to start from: where it was in another camera says nothing here."""
    saved = message.target
    memory = saved.views, saved.distractors, saved.rejected
    try:
        recipe = recipes.recipe(saving.loaded_choice(saved.choice, recipes.choice, recipes.catalog))
        target = AddedTarget(saved.id, saved.label, recipe, *memory)
    except TrackerError as error:
        log.warning("target %d takes this tracker's own plugins: %s", saved.id, error)
        target = AddedTarget(saved.id, saved.label, recipes.usual, *memory)
    target.recall()
    return target
