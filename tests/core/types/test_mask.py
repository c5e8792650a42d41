"""A mask keeps its pixels, moves with a box, and refuses what is no mask."""

import pickle

import numpy as np
import pytest

from reddish import disc
from tracker_core import Box, InvalidInput, Mask
from tracker_media.masks import mask_fields, mask_of

BOX = Box(60, 90, 40, 40)


@pytest.mark.parametrize("seed", range(5))
def test_any_picture_comes_back_as_it_was(seed):
    picture = np.random.default_rng(seed).random((7 + seed, 11)) < 0.4
    mask = Mask(picture)
    for each in (mask, mask_of(mask_fields(mask)), pickle.loads(pickle.dumps(mask))):
        assert np.array_equal(each.to_array(11, 7 + seed), picture)
    assert mask.area == pytest.approx(picture.sum())


def test_it_moves_and_grows_with_a_box_and_is_cut_to_the_frame():
    there = Box(280, -20, 80, 80)
    moved = Mask(disc(BOX)).moved(BOX, there)
    assert moved.box == pytest.approx(there)
    assert (moved.to_array(320, 240) ^ disc(there)).sum() < 0.03 * disc(there).sum()
    assert not moved.to_array(100, 100).any()


@pytest.mark.parametrize(
    ("pixels", "cause"),
    [(np.zeros((4, 4)), "empty"), ([1, 1], "rows and"), ([[np.nan]], "finite"), ("mask", "rows")],
)
def test_what_is_no_mask_is_refused(pixels, cause):
    with pytest.raises(InvalidInput, match=cause):
        Mask(pixels)
