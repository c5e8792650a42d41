import cv2
import numpy as np
import pytest

from staging import backdrop, follow, is_on, scene, thing, walk
from tracker_core.plugin import Box, Estimate, Frame, Start
from tracker_plugins.detectors.mblbp import Mblbp, codes

BOX = Box(140, 100, 40, 40)


def started(**options):
    start = Start(Frame(scene((thing(), BOX))), BOX, np.random.default_rng(0))
    return Mblbp(start, Mblbp.Options(**options))


def near(deviation):
    return Estimate(BOX, np.eye(4) * deviation**2)


def test_a_code_compares_eight_block_means_with_the_middle_one():
    grey = np.random.default_rng(0).integers(0, 256, (14, 12), np.uint8)
    found = codes(grey, 3)
    assert found.shape == (6, 4)
    for (y, x), code in np.ndenumerate(found):
        sums = grey[y : y + 9, x : x + 9].reshape(3, 3, 3, 3).sum(axis=(1, 3)).ravel()
        assert code == np.packbits(sums[[0, 1, 2, 5, 8, 7, 6, 3]] > sums[4])[0]


@pytest.mark.parametrize("shift", [(0, 0), (2.5, 1.25), (-7.7, 5.1)])
@pytest.mark.parametrize("gain", [1.0, 0.3])
def test_it_locates_to_a_pixel_in_any_light(shift, gain):
    box = Box(BOX.x + shift[0], BOX.y + shift[1], 40, 40)
    seen = started().look(Frame(cv2.convertScaleAbs(scene((thing(), box)), alpha=gain)), near(5))
    assert seen.box.center == pytest.approx(box.center, abs=1)
    assert seen.confidence > 0.7


def test_the_covariance_sets_the_search_radius():
    box = BOX._replace(x=BOX.x + 25)
    frame = Frame(scene((thing(), box)))
    assert started().look(frame, near(10)).box.iou(box) > 0.9
    assert started().look(frame, near(3)).box.iou(box) < 0.5


def test_a_blank_frame_shows_nothing():
    assert started().look(Frame(np.zeros((240, 320, 3), np.uint8)), near(5)) is None


def test_it_searches_a_whole_frame():
    box = Box(30, 170, 50, 50)
    frame = Frame(scene((thing(), box)))
    assert started().search(frame, frame.bounds, box[2:])[0].iou(box) > 0.7


def test_the_preset_coasts_and_then_is_lost():
    boxes = walk(15)
    images = [scene((thing(), box)) for box in boxes] + [backdrop()] * 40
    tracks = [track for (track,) in follow(images, boxes[0], preset="mblbp-kalman")]
    assert is_on(tracks[13], boxes[14], 0.8)
    assert (tracks[20].state, tracks[-1].state) == ("occluded", "lost")
    assert tracks[20].box.x > tracks[13].box.x + 5
