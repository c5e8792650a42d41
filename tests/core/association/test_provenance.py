"""A track says which detection it matched, and brings back what that carried."""

import numpy as np
import pytest

from staging import scene, thing
from tracker_core import Detection, InvalidInput, Tracker

LEFT, RIGHT = (30, 90, 40, 40), (220, 90, 40, 40)
IMAGE = scene((thing(1), LEFT), (thing(2), RIGHT))


@pytest.mark.parametrize("late", [False, True])
def test_the_index_is_into_the_list_as_it_was_given(late):
    tracker, mask = Tracker(), np.ones((4, 4))
    tracks = tracker.update(IMAGE, 0, [Detection(RIGHT, 0.95), Detection(LEFT, 1.0)])
    assert [track.detection for track in tracks] == [1, 0]
    assert [track.detection for track in tracker.update(IMAGE, 0.1)] == [None, None]

    given = [Detection((0, 0, -1, 5)), Detection(RIGHT, 0.9, data=mask)]
    left, right = tracker.update(IMAGE, 0.2, given, 0.1 if late else None)
    assert (left.detection, left.data, right.detection) == (None, None, 1)
    assert right.data is mask
    _, right = tracker.update(IMAGE, 0.3)
    assert right.detection is None
    assert right.data is mask
    assert right in {right}


@pytest.mark.parametrize("embedding", ["text", [], [[1, 2], [3, 4]], 5])
def test_an_embedding_must_be_one_row_of_numbers(embedding):
    with pytest.raises(InvalidInput, match="one row of numbers"):
        Detection(LEFT, embedding=embedding)


def test_embeddings_that_cannot_be_compared_leave_it_to_the_embedder():
    tracker = Tracker()
    for embedding in ([1, 0, 0], [0, 0, 0], [1, 0], None, [0, 1, 0]):
        tracks = tracker.update(IMAGE, detections=[Detection(LEFT, embedding=embedding)])
        assert [(track.id, track.visible) for track in tracks] == [(1, True)]
