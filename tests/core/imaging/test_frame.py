import cv2
import numpy as np
import pytest

from staging import backdrop, follow, noise, scene, thing, walk
from tracker_core.plugin import Box, Frame

WORLD = backdrop((800, 600))


def camera_motion(before, after):
    return Frame(after, previous=Frame(before)).camera_motion


def moved(motion, points=((100, 100), (540, 380))):
    return np.array(points) @ motion[:, :2].T + motion[:, 2]


def test_camera_motion_is_the_warp_between_the_frames():
    warp = cv2.getRotationMatrix2D((320, 240), 2.0, 1.03) + np.array([[0, 0, 14], [0, 0, -9]])
    found = camera_motion(WORLD[:480, :640], cv2.warpAffine(WORLD, warp, (640, 480)))
    assert moved(found) == pytest.approx(moved(warp), abs=1.0)


def test_a_burnt_in_clock_does_not_pin_the_camera():
    before, after = WORLD[:480, :640].copy(), WORLD[:480, 12:652].copy()
    for image in (before, after):
        cv2.putText(image, "2024-05-17 12:00:59", (10, 50), 0, 1.7, (255, 255, 255), 4)
        cv2.putText(image, "CAM 1", (440, 460), 0, 2, (0, 0, 0), 5)
    assert moved(camera_motion(before, after)) == pytest.approx(
        np.array([(88, 100), (528, 380)]), abs=1.0
    )


def test_a_target_on_a_blank_wall_is_not_taken_for_the_camera():
    wall, path = np.full((240, 320, 3), 90, np.uint8), walk(25, step=(3, 0))
    (track,) = follow((scene((thing(), box), background=wall) for box in path), path[0])[-1]
    assert track.velocity == pytest.approx((90, 0), abs=10)


@pytest.mark.parametrize("seed", range(5))
def test_the_camera_is_taken_as_still_when_the_pictures_do_not_tell(seed):
    rng = np.random.default_rng(seed)
    for before in (noise(rng), backdrop(), np.zeros_like(backdrop())):
        assert np.array_equal(camera_motion(before, noise(rng)), np.eye(2, 3))


def test_a_crop_at_its_own_size_is_the_pixels_in_the_box():
    assert np.array_equal(Frame(WORLD).crop(Box(30, 20, 50, 40), (50, 40)), WORLD[20:60, 30:80])


def test_a_small_crop_of_a_large_box_averages_its_pixels():
    image = noise(np.random.default_rng(0))
    expected = cv2.resize(image[40:200, 80:240], (20, 20), interpolation=cv2.INTER_AREA)
    crop = Frame(image).crop(Box(80, 40, 160, 160), (20, 20))
    assert cv2.absdiff(crop, expected).max() <= 2


def test_a_crop_undoes_a_counter_clockwise_turn():
    square = WORLD[:100, :100]
    crop = Frame(np.rot90(square).copy()).crop(Box(0, 0, 100, 100), (100, 100), np.pi / 2)
    assert cv2.absdiff(crop, square).max() <= 1


def test_shared_work_is_done_once():
    frame, calls = Frame(WORLD), []
    assert [frame.shared("key", lambda: calls.append(1) or 5) for _ in range(3)] == [5, 5, 5]
    assert calls == [1]
