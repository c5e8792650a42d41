from staging import backdrop, scene, thing
from tracker_core import Tracker

BOX = (60, 90, 40, 40)
THERE = scene((thing(), BOX))


def watched(*watchers):
    tracker = Tracker()
    for watcher in watchers:
        tracker.watch(watcher)
    tracker.update(THERE, 10.0)
    tracker.add(BOX, label="mug")
    return tracker


def test_watchers_hear_a_targets_whole_story():
    events = []
    tracker = watched(events.append)
    for image, time in ((backdrop(), 10.5), (backdrop(), 12), (backdrop(), 13), (THERE, 14)):
        tracker.update(image, time)
    tracker.reset()
    assert [(e.kind, e.time, e.track.label, e.track.visible) for e in events] == [
        ("started", 10, "mug", True),
        ("lost", 12, "mug", False),
        ("found", 14, "mug", True),
        ("removed", 14, "mug", True),
    ]


def test_a_watcher_that_raises_stops_nothing(caplog):
    events = []
    tracker = watched(lambda event: 1 / 0, events.append)
    assert tracker.update(THERE)[0].visible
    assert len(events) == 1
    assert caplog.messages == [
        "a watcher failed on target 1 being started: ZeroDivisionError: division by zero"
    ]


def test_a_watcher_may_remove_the_target_that_was_lost():
    tracker = watched(lambda event: event.kind == "lost" and tracker.remove(event.track.id))
    assert tracker.update(backdrop(), 12) == []
