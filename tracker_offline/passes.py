"""The passes over one recording, in order: forwards, backwards, linking, filling and smoothing."""

import dataclasses
from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from typing import NamedTuple

import numpy as np

from tracker_core import Box, Track, Tracker
from tracker_core.host import Journal, Transfer
from tracker_offline.backward import Course, track_backwards
from tracker_offline.frames import FrameStore
from tracker_offline.joining import join
from tracker_offline.linking import Fragments
from tracker_offline.paths import Rows
from tracker_offline.rerun import Rerun
from tracker_offline.smoothing import fill_and_smooth
from tracker_offline.store import TrackStore

Progress = Callable[[str, int | None], AbstractContextManager[Callable[[], None]]]
"""Given a pass's name and its number of steps, it gives what to call after each step."""

SPARE_ID = 2**40  # above any target's


class TrackedFrame(NamedTuple):
    number: int
    """From 1."""
    time: float
    tracks: list[Track]


def no_progress(_: str, __: int | None) -> AbstractContextManager[Callable[[], None]]:
    return nullcontext(lambda: None)


class Passes:
    """The caller plays the recording forwards through the tracker, and has each frame noted."""

    def __init__(self, tracker: Tracker, frames: FrameStore) -> None:
        self._main, self._journal, self._frames = Transfer(tracker), Journal(tracker), frames
        self._store, self._fragments = TrackStore(), Fragments(self._journal)
        self._edits: defaultdict[int, set[int]] = defaultdict(set)
        self._added: set[int] = set()
        self._camera = array("f")
        self._labels: dict[int, str | None] = {}
        """Of the detected targets, by the votes of their whole tracks."""

    def note(
        self, number: int, time: float, tracks: Sequence[Track], edited: Collection[int] = ()
    ) -> None:
        """`edited` are the targets that a user has boxed or rejected on this frame."""
        entry, store = self._journal.read(), self._store
        kept = [
            dataclasses.replace(each, data=_measured(each, entry.detected.get(each.id)))
            for each in (*tracks, *entry.tentative)
            if each.visible or not each.spawned
        ]
        for id, into in entry.renamed.items():
            store.move(id, into) if into else store.erase(id)
        for one, other, seconds in entry.swaps:
            self._swap(one, other, time - seconds)
        store.put(number, time, kept)
        self._camera.extend(self._main.tracker.camera_motion.ravel().tolist())
        self._fragments.add(entry.ended)
        self._labels |= {each.id: each.label for each in tracks if each.spawned}
        self._added |= {each.id for each in tracks if not each.spawned}
        for id in edited:
            self._edits[id].add(number)

    def finish(self, progress: Progress = no_progress) -> None:
        """The other passes, after the last frame."""
        store = self._store
        for id in [id for id in store.spans() if id < 0]:
            store.erase(id)
        self._fragments.add(self._journal.remaining())
        if self._added:
            with progress("backwards", store.last + 1 - store.first) as advance:
                self._both_ways(advance)
        clock = _clock(store)
        with progress("linking", len(self._fragments)) as advance:
            for id, into in self._fragments.links(store, clock, self._motions, advance):
                store.move(id, into)
        spans = store.spans()
        with progress("smoothing", len(spans)) as advance:
            for id in spans:
                fill_and_smooth(store, id, clock, self._motions)
                advance()

    def results(self) -> Iterator[TrackedFrame]:
        for number, time in self._store.times():
            yield TrackedFrame(number, time, [*map(self._final, self._store.tracks(number))])

    def camera_motion(self, number: int) -> Rows:
        """The 2x3 motion of the scenery from the frame before into this one."""
        return self._motions(number, number)[0]

    def close(self) -> None:
        self._store.close()
        self._fragments.close()

    def _both_ways(self, advance: Callable[[], None]) -> None:
        store, main = self._store, self._main
        courses = [
            Course(id, store, self._edits[id], main.memory(id)) for id in sorted(self._added)
        ]
        with (
            closing(TrackStore()) as backward,
            closing(Rerun(main, store, self._frames, store.last, SPARE_ID, True)) as rerun,
        ):
            track_backwards(rerun, courses, store, backward, advance)
            for course in courses:
                join(course, store, backward)
        for id, into in rerun.duplicates().items():
            store.move(id, into)

    def _swap(self, one: int, other: int, since: float) -> None:
        store, frame = self._store, self._store.last
        while frame > store.first and store.time_of(frame) > since:
            frame -= 1
        for id, into in ((one, -SPARE_ID), (other, one), (-SPARE_ID, other)):
            store.move(id, into, frame + 1)

    def _motions(self, first: int, last: int) -> Rows:
        start = first - self._store.first
        return np.array(self._camera[6 * start : 6 * (start + last + 1 - first)]).reshape(-1, 2, 3)

    def _final(self, track: Track) -> Track:
        added = track.id in self._added
        label = track.label if added else self._labels.get(track.id, track.label)
        return dataclasses.replace(track, label=label, data=None, spawned=not added)


def _measured(track: Track, detected: Box | None) -> Box | None:
    """A turned detection may name its sides in another order, so only the track's box holds."""
    return detected and (track.box if track.angle or not track.spawned else detected)


def _clock(store: TrackStore) -> Rows:
    """The frames' times, where stamps that stand still or go back take the usual step."""
    steps = np.diff(np.fromiter((time for _, time in store.times()), float))
    forwards = steps > 1e-6
    usual = np.median(steps[forwards]) if forwards.any() else 1 / 30
    return np.concatenate([[0.0], np.where(forwards, steps, usual).cumsum()])
