"""An embedder may have any scale, is shared, is called in batches, and is closed."""

import threading
import time

import numpy as np
import pytest

from staging import backdrop, follow, is_on, leaves_and_returns, scene, started, thing, walk
from tracker_core import Box, Detection, Tracker
from tracker_core.host import installed
from tracker_core.testing import check_embedder

Handcrafted = installed().plugin("embedder", "handcrafted")
PLACES = [Box(10 + 60 * column, 20 + 100 * row, 40, 40) for row in (0, 1) for column in range(5)]
CROWD = scene(*((thing(seed), box) for seed, box in enumerate(PLACES)))


def shifted(floor):
    class Shifted(Handcrafted):
        """Its cosines are `floor + (1 - floor) * c` of the built-in's."""

        def embed(self, frame, boxes, angle, mask):
            rows = super().embed(frame, boxes, angle, mask) * (1 - floor) ** 0.5
            return np.column_stack([rows, np.full(len(rows), floor**0.5)])

    return Shifted


@pytest.fixture
def counted():
    class Counted(Handcrafted):
        made, closed, calls, overlapped = 0, 0, [], False

        def __init__(self, options):
            super().__init__(options)
            Counted.made += 1
            self.busy = threading.Lock()

        def embed(self, frame, boxes, angle, mask):
            Counted.overlapped |= self.busy.locked()
            with self.busy:
                time.sleep(0.0005)
                self.calls.append(len(boxes))
                return super().embed(frame, boxes, angle, mask)

        def close(self):
            Counted.closed += 1

    return Counted


@pytest.mark.parametrize("floor", [0.7, 0.95])
def test_an_embedder_on_another_scale_gives_the_built_ins_tracks(floor):
    path, other = leaves_and_returns(), (thing(5, tint=(190, 120, 60)), (90, 100, 40, 40))
    images = [scene((thing(), box)) if box else scene(other) for box in path]
    usual, theirs = (follow(images, path[0], embedder=each) for each in (None, shifted(floor)))
    assert [t.state for (t,) in theirs] == [t.state for (t,) in usual]
    assert not any(track.visible for (track,) in theirs[20:59])
    assert is_on(theirs[-1][0], path[-1])
    check_embedder(shifted(floor))


def test_a_different_object_gets_a_new_id_on_any_scale():
    tracker = Tracker(embedder=shifted(0.9))
    for sprite in (thing(), thing(2, tint=(190, 120, 60))):
        for box in walk(5):
            tracks = tracker.update(scene((sprite, box)), detections=[Detection(box)])
        for _ in range(10):
            tracker.update(backdrop(), detections=[])
    assert [track.id for track in tracks if track.visible] == [2]


def test_all_targets_share_one_instance_and_one_call_a_frame(counted):
    with Tracker(embedder=counted) as tracker:
        tracker.update(CROWD, detections=map(Detection, PLACES))
        counted.calls.clear()
        for _ in range(10):
            tracks = tracker.update(CROWD, detections=map(Detection, PLACES))
        assert len(tracks) == 10
        assert (counted.made, counted.closed, counted.calls) == (1, 0, [10] * 10)
    assert counted.closed == 1


def test_added_targets_are_verified_in_one_batch_and_never_from_two_threads(counted):
    tracker = started(CROWD, *PLACES, embedder=counted, threads=4)
    for _ in range(8):
        counted.calls.clear()
        tracker.update(CROWD)
    assert counted.calls == [10]
    for _ in range(5):
        tracker.update(backdrop())  # they all search, in threads
    assert (counted.made, counted.overlapped) == (1, False)


def test_other_options_get_an_instance_of_their_own(counted):
    tracker = started(CROWD, PLACES[0], embedder=counted)
    tracker.add(PLACES[1], options={"dcf.window": 5})
    assert counted.made == 1
    for box in PLACES[2:4]:
        tracker.add(box, options={"counted.edges": 0.9})
    assert counted.made == 2


def test_a_detectors_own_embeddings_tell_identical_objects_apart(counted):
    rng = np.random.default_rng(0)
    identities = 3 + rng.normal(size=(2, 64))  # cosines of 0.9, as a network's may be

    def show(tracker, boxes):
        looks = identities + rng.normal(0, 0.2, identities.shape)
        found = [Detection(box, embedding=looks[n]) for n, box in enumerate(boxes)]
        return tracker.update(scene(*((thing(), box) for box in boxes)), detections=found)

    tracker = Tracker(embedder=counted)
    for _ in range(10):
        show(tracker, [PLACES[0], PLACES[9]])
    assert counted.calls == []
    for _ in range(70):
        tracker.update(backdrop(), detections=[])
    tracks = show(tracker, [PLACES[7], PLACES[2]])
    assert [(track.id, track.detection) for track in tracks] == [(1, 0), (2, 1)]
