"""A copy of a tracker, made in mid-clip, goes on exactly as the original does."""

import copy
import pickle
import subprocess
import sys
import threading

import pytest

from staging import Stay, backdrop, scene, started, thing, walk
from tracker_core import Detection, PluginError, Tracker

PATH, OTHER = walk(40), walk(40, (250, 170), (-1, 0))
IMAGES = [
    scene(*[(thing(), box)] * (not 10 < index < 25), (thing(2, tint=(190, 90, 50)), other))
    for index, (box, other) in enumerate(zip(PATH, OTHER, strict=True))
]
COPIERS = [copy.deepcopy, lambda tracker: pickle.loads(pickle.dumps(tracker))]


class Late:
    slow = True

    def __init__(self, options):
        pass

    def propose(self, frame):
        return [Detection(OTHER[round(frame.time * 30)])]


def check_copy(copier, **settings):
    tracker = started(IMAGES[0], PATH[0], spawner=Late, **settings)
    for image in IMAGES[1:17]:
        tracker.update(image)
    twin = copier(tracker)
    expected = [tracker.update(image) for image in IMAGES[17:]]
    tracker.close()
    assert [twin.update(image) for image in IMAGES[17:]] == expected
    assert len(expected[-1]) == 2
    assert not twin.views(1)[0].flags.writeable


@pytest.mark.parametrize("copier", COPIERS)
@pytest.mark.parametrize("preset", ["default", "sift-particle", "mblbp-kalman", "learned"])
def test_a_copy_goes_on_as_the_original(request, copier, preset):
    if preset == "learned":
        request.getfixturevalue("models")
    check_copy(copier, preset=preset)


def test_another_process_goes_on_from_a_pickle():
    tracker = started(IMAGES[0], PATH[0])
    for index in range(1500):  # a long chain of frames
        tracker.update(backdrop((32, 24)), time=index / 1000)
    script = (
        "import pickle, sys; tracker, images = pickle.load(sys.stdin.buffer); "
        "pickle.dump([tracker.update(image) for image in images], sys.stdout.buffer)"
    )
    given = pickle.dumps((tracker, IMAGES[:5]))
    done = subprocess.run(
        [sys.executable, "-c", script], input=given, capture_output=True, check=True
    )
    assert pickle.loads(done.stdout) == [tracker.update(image) for image in IMAGES[:5]]


class Locked(Stay):
    def __init__(self, start, options):
        super().__init__(start, options)
        self.lock = threading.Lock()


@pytest.mark.parametrize("copier", COPIERS)
def test_a_plugin_that_cannot_be_copied_is_named_and_the_tracker_goes_on(copier):
    tracker = started(IMAGES[0], PATH[0], detector=Locked)
    with pytest.raises(PluginError, match="detector 'locked' cannot be copied"):
        copier(tracker)
    assert tracker.update(IMAGES[0])[0].visible


@pytest.mark.parametrize("copier", COPIERS)
def test_watchers_stay_with_the_original(copier):
    tracker, events = Tracker(), []
    tracker.watch(lambda event: events.append(event.kind))
    tracker.update(IMAGES[0])
    copier(tracker).add(PATH[0])
    tracker.add(PATH[0])
    assert events == ["started"]


def test_a_surf_tracker_can_be_copied():
    pytest.importorskip("mahotas")
    (tracker := Tracker(detector="surf")).update(image := scene((thing(), (60, 90, 40, 40))))
    tracker.add((60, 90, 40, 40))
    assert pickle.loads(pickle.dumps(tracker)).update(image) == tracker.update(image)
