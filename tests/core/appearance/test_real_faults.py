"""Changes of the whole picture, on real video: a zooming lens, and a cut."""

from itertools import islice

import numpy as np
import pytest
from cv2 import resize, warpAffine

from staging import follow, is_on
from tracker_app.evaluation.single import find_sequences
from tracker_core import Box
from tracker_media import open_source


def footage(shared_data, name, count):
    (sequence,) = find_sequences([shared_data / "single" / name])
    return [each.image for each in islice(open_source(sequence.footage), count)], sequence.truth


@pytest.mark.parametrize(
    ("name", "most", "frames", "floor"),
    [("Crossing", 3, 12, 0.9), ("Crossing", 2, 6, 0.8), ("Fish_first200", 2, 15, 0.9)],
)
def test_the_box_grows_and_shrinks_with_a_zoom(shared_data, name, most, frames, floor):
    images, truth = footage(shared_data, name, 120)
    zooms = most ** np.interp(range(120), [20, 20 + frames, 70, 70 + frames], [0, 1, 1, 0])
    zoomed, boxes = [], []
    for image, box, zoom in zip(images, truth, zooms, strict=False):
        x, y = np.multiply(truth[45].center, 1 - zoom)
        zoomed.append(warpAffine(image, np.array([[zoom, 0, x], [0, zoom, y]]), image.shape[1::-1]))
        boxes.append(Box(box.x * zoom + x, box.y * zoom + y, box.width * zoom, box.height * zoom))
    tracks = follow(zoomed, boxes[0])
    held = [is_on(track, box, 0.5) for (track,), box in zip(tracks, boxes[1:], strict=True)]
    assert np.mean(held) >= floor


@pytest.mark.parametrize(
    ("first", "second"), [("FaceOcc2", "bobot_ball"), ("FaceOcc2", "Coke"), ("Man", "bobot_ball")]
)
def test_after_a_cut_the_target_is_not_visible(shared_data, first, second):
    (before, truth), (after, _) = footage(shared_data, first, 40), footage(shared_data, second, 60)
    tracks = follow([*before, *(resize(each, before[0].shape[1::-1]) for each in after)], truth[0])
    assert tracks[38][0].visible
    assert sum(track.visible for (track,) in tracks[39:]) == 0
