"""The engine's compiled kernels equal their reference implementations, and refuse bad input."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compiled import LAYOUTS, extension, wild, wild_boxes
from fuzzing import effort
from staging import backdrop, noise, scene, thing
from tracker_core import Box
from tracker_core.kernels import reference

quick = effort(40)
sides = st.tuples(st.integers(1, 150), st.integers(1, 150))
layouts = st.sampled_from(list(LAYOUTS.values()))
SETTINGS = 6, 12, 1e-5, 0.6


@pytest.fixture(scope="module")
def native():
    return extension("tracker_core")


def test_every_kernel_has_a_reference_implementation(native):
    for ours, theirs in ((native, reference), (native.Pyramid, reference.Pyramid)):
        names = {name for name in vars(ours) if not name.startswith("_")}
        assert names
        assert names <= vars(theirs).keys()


@quick
@given(sides | st.just((1100, 37)), st.integers(0, 9), layouts)
def test_levels_are_those_of_opencv(native, size, halvings, layout):
    image = noise(np.random.default_rng(size), size)
    expected = reference.Pyramid(image).level(halvings)
    np.testing.assert_array_equal(native.Pyramid(layout(image)).level(halvings), expected)


@quick
@given(sides, sides, st.sampled_from([0, 0.01, -2.5]), st.floats(0.2, 9), layouts)
def test_crops_are_those_of_opencv(native, corner, size, angle, zoom, layout):
    box = Box(3 * corner[0] - 90.3, 2 * corner[1] - 70.6, size[0] * zoom, size[1] * zoom * 0.8)
    ours = native.Pyramid(layout(backdrop())).crop(box, size, angle)
    np.testing.assert_allclose(ours, reference.Pyramid(backdrop()).crop(box, size, angle), atol=2)


def test_threads_that_build_the_same_tiles_get_the_same_pixels(native):
    rng = np.random.default_rng(0)
    image, boxes = noise(rng, (900, 700)), rng.uniform(50, 600, (60, 4)).tolist()
    alone = [native.Pyramid(image).crop(box, (170, 170), 0) for box in boxes]
    for _ in range(5):
        shared = native.Pyramid(image)
        with ThreadPoolExecutor(4) as pool:
            together = pool.map(shared.crop, boxes, [(170, 170)] * 60, [0] * 60)
        np.testing.assert_array_equal(list(together), alone)


@quick
@given(st.integers(-7, 7), st.integers(-7, 7), st.integers(20, 60))
def test_a_patch_is_found_where_it_went(native, across, down, side):
    box, image = Box(100, 80, 32, 32), scene((thing(), (96, 76, 40, 40)))
    moved = np.roll(image, (2 * down, 2 * across), (0, 1))
    patch, region = native.Pyramid(image).grey_patch(box, 16), box.scaled(side / 16)
    ours, theirs = (each.Pyramid(moved) for each in (native, reference))
    found = ours.find_patch(patch, region, side)
    assert found[0] == pytest.approx(theirs.find_patch(patch, region, side)[0], abs=0.01)
    if side >= 32 and side % 2 == 0:
        assert found[1:] == (side // 2 - 8 + across, side // 2 - 8 + down)
    assert ours.deviation(region) == pytest.approx(theirs.deviation(region), abs=0.3)


@quick
@given(sides, st.integers(1, 13), layouts)
def test_thumbnails_and_the_test_for_colour(native, size, step, layout):
    image = noise(np.random.default_rng(size), (size[0] + step, size[1] + step))
    expected = reference.thumbnail(image, step)
    np.testing.assert_array_equal(native.thumbnail(layout(image), step), expected)
    for each in (image, image[..., [0, 0, 0]], image * 0):
        assert native.is_monochrome(layout(each)) == reference.is_monochrome(each)


@pytest.mark.parametrize(("degrees", "zoom", "shift"), [(0, 1, 0), (2, 1.02, 3.3), (-1, 0.97, -6)])
def test_the_cameras_motion_is_the_one_that_was_applied(native, degrees, zoom, shift):
    before = cv2.cvtColor(backdrop((160, 120)), cv2.COLOR_BGR2GRAY)
    true = cv2.getRotationMatrix2D((80, 60), degrees, zoom) + np.array([[0, 0, shift], [0, 0, 1]])
    after = cv2.warpAffine(before, true, (160, 120), borderMode=cv2.BORDER_REFLECT)
    for each in (native, reference):
        motion = each.camera_motion(before, after, *SETTINGS)
        assert motion[:2] == pytest.approx(true[:, 0], abs=0.002)
        assert motion[2:] == pytest.approx(true[:, 2], abs=0.2)


@quick
@given(sides)
def test_noise_and_blanks_have_no_camera_motion(native, size):
    before, after = np.random.default_rng(size).integers(0, 256, (2, *size), np.uint8)
    assert native.camera_motion(before, after, *SETTINGS) is None
    assert native.camera_motion(before * 0, before * 0, *SETTINGS) is None


@quick
@given(st.integers(0, 7), st.integers(0, 9), st.integers(1, 70), layouts)
def test_a_cosine_does_not_depend_on_its_batch(native, rows, columns, length, layout):
    rng = np.random.default_rng(length)
    some, others = (rng.normal(size=(n, length)).astype("f") for n in (rows, columns))
    table = native.cosines(layout(some), layout(others))
    np.testing.assert_allclose(table, reference.cosines(some, others), atol=1e-4)
    np.testing.assert_array_equal(native.cosines(some[-1:], others[-1:]), table[-1:, -1:])


@quick
@given(st.integers(0, 70), st.integers(0, 90))
def test_the_sweep_finds_the_pairs_that_overlap(native, rows, columns):
    rng = np.random.default_rng(rows)
    some, others = (rng.uniform(2, (300, 300, 60, 60), (n, 4)).tolist() for n in (rows, columns))
    assert native.touching(some, others) == reference.touching(some, others)


@effort(150)
@given(wild_boxes, wild, sides)
def test_any_box_is_cropped_or_refused(native, box, angle, size):
    pyramid = native.Pyramid(np.full((*size, 3), 77, np.uint8))
    with suppress(ValueError):
        assert (pyramid.crop(box, (9, 5), angle) == 77).all()
    with suppress(ValueError):
        assert pyramid.deviation(box) == 0
        assert pyramid.find_patch(np.eye(4, dtype=np.uint8), box, 9)[0] == 0


def test_wrong_shapes_and_sizes_are_refused(native):
    pyramid, grey = native.Pyramid(backdrop()), backdrop()[..., 0]
    for call in (
        lambda: native.Pyramid(grey),
        lambda: native.Pyramid(backdrop()[:0]),
        lambda: pyramid.crop((0, 0, 9, 9), (0, 4), 0),
        lambda: pyramid.crop((0, 0, 9, 9), (10**6, 10**6), 0),
        lambda: pyramid.crop((0, np.nan, 9, 9), (4, 4), 0),
        lambda: pyramid.level(-1),
        lambda: pyramid.grey_patch((0, 0, 9, 9), 0),
        lambda: pyramid.find_patch(grey[:9, :9], (0, 0, 9, 9), 8),
        lambda: native.thumbnail(backdrop(), 0),
        lambda: native.thumbnail(backdrop(), 241),
        lambda: native.camera_motion(grey, grey[1:], *SETTINGS),
        lambda: native.camera_motion(grey, grey, 0, 12, 0, 1),
        lambda: native.touching([(0, 0, np.nan, 1)], [(0, 0, 1, 1)]),
        lambda: native.cosines(np.zeros((2, 3)), np.zeros((2, 4))),
    ):
        with pytest.raises(ValueError, match="must"):
            call()
