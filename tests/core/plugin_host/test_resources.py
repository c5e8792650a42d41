"""Plugins share what is costly, and everything is closed once."""

import threading

import pytest

from staging import Stay, backdrop, scene, started, thing
from tracker_core import Detection, InvalidInput, PluginError, Tracker, TrackerError

BOXES = [(20, 20, 40, 40), (200, 120, 40, 40)]
IMAGE = scene(*((thing(seed), box) for seed, box in enumerate(BOXES)))


@pytest.fixture
def journal():
    return []


@pytest.fixture
def neural(journal):
    class Model:
        def __init__(self):
            journal.append("load")

        def close(self):
            journal.append("unload")

    class Neural(Stay):
        def __init__(self, start, options, resources):
            super().__init__(start, options)
            self.model = resources.get("model", Model)
            journal.append("start")

        def close(self):
            journal.append("close")

    return Neural


def test_a_model_is_loaded_once_and_closed_after_the_plugins_that_use_it(neural, journal):
    with started(IMAGE, *BOXES, detector=neural) as tracker:
        assert journal == ["load", "start", "start"]
        tracker.remove(1)
        assert journal[3:] == ["close"]
    tracker.close()
    assert journal[4:] == ["close", "unload"]


def test_targets_that_come_and_go_leave_no_plugin_open(neural, journal):
    tracker = Tracker(detector=neural, options={"tracker.spawned_lifetime": 0.1})
    for seen in [[], BOXES, BOXES[:1], BOXES[:1], *[[]] * 10]:
        tracker.update(IMAGE, detections=map(Detection, seen))
    assert journal.count("start") == journal.count("close") == 2


def test_two_trackers_share_nothing(neural, journal):
    for _ in range(2):
        started(IMAGE, BOXES[0], detector=neural)
    assert journal.count("load") == 2


def test_a_closed_tracker_has_no_threads_and_can_only_be_read(tmp_path):
    before = set(threading.enumerate())
    with started(IMAGE, *BOXES, threads=2) as tracker:
        tracker.update(IMAGE)
    assert set(threading.enumerate()) <= before
    with pytest.raises(TrackerError, match="closed"):
        tracker.update(backdrop())
    tracker.save(tmp_path / "memory")
    assert len(Tracker.load(tmp_path / "memory").tracks) == len(tracker.tracks) == 2


def test_a_failure_in_close_is_logged_and_the_rest_are_closed(neural, journal, caplog):
    class Stuck(neural):
        def close(self):
            raise OSError("device busy")

    started(IMAGE, BOXES[0], detector=Stuck).close()
    assert "Stuck failed in close(): OSError: device busy" in caplog.text
    assert journal[-1] == "unload"


def test_a_plugin_of_another_kind_is_named_as_that():
    with pytest.raises(InvalidInput, match=r"is a spawner, not a detector.*--spawner background"):
        Tracker(detector="background")
    with pytest.raises(PluginError, match="methods of a detector, which goes in as detector="):
        Tracker(spawner=Stay)
