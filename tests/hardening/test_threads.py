"""One tracker may be called from several threads, and from its own watchers."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from staging import Stay, backdrop, is_sound, scene, started, thing
from tracker_core import Detection, Tracker, archive

BOXES = [(60, 90, 40, 40), (200, 50, 40, 40), (140, 170, 40, 40)]
IMAGE = scene(*((thing(seed), box) for seed, box in enumerate(BOXES, 1)))
SEEN = [Detection(box) for box in BOXES]
PATIENCE = 60  # s; only a deadlock takes so long


@pytest.fixture
def eager_switching():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.usefixtures("eager_switching")
def test_threads_may_update_add_remove_view_and_save_at_once(tmp_path, caplog):
    tracker, ids, rounds = started(IMAGE, BOXES[0]), [], 10
    together = threading.Barrier(5, timeout=PATIENCE)

    def update():
        tracks = tracker.update(IMAGE)
        assert all(map(is_sound, tracks))
        assert tracks[0].visible

    def come_and_go():
        ids.append(id := tracker.add(BOXES[1]).id)
        assert tracker.views(id)
        tracker.remove(id)

    def save():
        tracker.save(tmp_path / "memory")
        assert archive.read(tmp_path / "memory").targets[0].id == 1

    def repeat(call):
        together.wait()
        for _ in range(rounds):
            call()

    with ThreadPoolExecutor(together.parties) as pool:
        list(pool.map(repeat, [update, update, come_and_go, come_and_go, save]))
    assert sorted(ids) == list(range(2, 2 + 2 * rounds))
    assert [track.id for track in tracker.tracks] == [1]
    assert caplog.messages == []


def test_a_slow_save_does_not_overwrite_a_later_one(tmp_path, monkeypatch):
    tracker, path, write = started(IMAGE, BOXES[0], detector=Stay), tmp_path / "m", archive.write
    writing, overtaken = threading.Event(), threading.Event()

    def slow_at_first(path, memory):
        if len(memory.targets) == 1:
            writing.set()
            overtaken.wait(0.3)
        write(path, memory)

    monkeypatch.setattr(archive, "write", slow_at_first)
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(tracker.save, path)
        assert writing.wait(PATIENCE)
        tracker.add(BOXES[1])
        tracker.save(path)
        overtaken.set()
        first.result()
    assert len(archive.read(path).targets) == 2


CALLS = {
    "update": lambda tracker, path: tracker.update(IMAGE, detections=SEEN),
    "add_template": lambda tracker, path: tracker.add_template(thing()),
    "remove": lambda tracker, path: [tracker.remove(track.id) for track in tracker.tracks],
    "reset": lambda tracker, path: tracker.reset(),
    "views": lambda tracker, path: [tracker.views(track.id) for track in tracker.tracks],
    "save": lambda tracker, path: tracker.save(path),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("kind", ["started", "lost", "removed"])
def test_a_watcher_may_call_its_tracker(kind, call, tmp_path, caplog):
    tracker, called, live = Tracker(), [], set()

    def call_back(event):
        if event.kind == kind and not called:
            called.append(event)
            CALLS[call](tracker, tmp_path / "memory")

    def keep_count(event):
        assert (event.track.id in live) == (event.kind != "started")
        if event.kind in ("started", "removed"):
            live.symmetric_difference_update({event.track.id})

    tracker.watch(call_back)
    tracker.watch(keep_count)
    tracker.update(IMAGE, 0, SEEN)
    tracker.update(IMAGE, 0.1, SEEN)
    for time in (1, 3, 5):
        tracker.update(backdrop(), time, [])
    assert live == {track.id for track in tracker.tracks}
    tracker.reset()
    assert called
    assert live == {track.id for track in tracker.tracks}
    assert caplog.messages == []


def test_reset_ends_though_a_watcher_replaces_whatever_is_removed():
    tracker, replaced = started(IMAGE, BOXES[0]), []

    def replace(event):
        if event.kind == "removed" and len(replaced) < 5:
            replaced.append(tracker.add_template(thing()))

    tracker.watch(replace)
    tracker.reset()
    assert len(replaced) == 1


def test_nothing_outlives_a_watchers_reset():
    tracker = Tracker()
    tracker.watch(lambda event: event.kind == "started" and event.track.id == 2 and tracker.reset())
    assert tracker.update(IMAGE, detections=SEEN) == []


def test_a_watcher_can_still_view_a_target_that_is_lost_and_expires_at_once():
    tracker, views = Tracker(), []
    tracker.watch(lambda event: event.kind == "lost" and views.extend(tracker.views(1)))
    tracker.update(IMAGE, 0, SEEN[:1])
    assert tracker.update(backdrop(), 1e5, []) == []
    assert views
