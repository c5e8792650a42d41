"""Rays and bearings, against OpenCV's projection."""

import math
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from tracker_core import Box, InvalidInput
from tracker_core.geometry import Camera, is_rectified

K = np.array([[800, 0, 650.0], [0, 780, 470.0], [0, 0, 1]])
P = np.array([[700, 0, 630.0, 0], [0, 690, 490.0, 0], [0, 0, 1, 0]])
POINTS = np.array([(0, 0, 1), (0.7, 0.5, 1), (-0.6, 0.45, 1), (0.1, -0.5, 1)], float)
RAYS = POINTS / np.linalg.norm(POINTS, axis=1, keepdims=True)
LENSES = {
    "plumb_bob": [-0.32, 0.11, 0.001, -0.002, -0.015],
    "rational_polynomial": [0.5, -2.5, 0.0006, -0.0002, 1.5, 0.4, -2.3, 1.4],
    "equidistant": [-0.01, 0.04, -0.04, 0.007],
}


def info(model="plumb_bob", d=(), roi=(0, 0, 0, 0), binning=0, k=K, p=P):
    window = dict(zip(("x_offset", "y_offset", "width", "height"), roi, strict=True))
    fields = {"width": 1280, "height": 960, "binning_x": binning, "binning_y": binning}
    lens = {"distortion_model": model, "d": d, "k": np.ravel(k), "p": np.ravel(p)}
    return SimpleNamespace(**fields, **lens, roi=SimpleNamespace(**window))


def projected(model="plumb_bob", d=(0, 0, 0, 0), matrix=K):
    """In pixels from the sensor's corner."""
    project = cv2.fisheye.projectPoints if model == "equidistant" else cv2.projectPoints
    still = np.zeros((3, 1))
    return project(POINTS[:, None], still, still, matrix, np.array(d, float))[0][:, 0] + 0.5


@pytest.mark.parametrize(("model", "d"), LENSES.items())
def test_lens_distortion_is_undone(model, d):
    camera = Camera.from_info(info(model, d), (1280, 960))
    assert camera.rays(projected(model, d)) == pytest.approx(RAYS, abs=1e-5)


def test_a_fisheye_sees_behind_itself():
    camera = Camera(300, 300, 640, 640, (1280, 1280), "equidistant")
    bearing = camera.bearing(Box.around(640 - 300 * math.radians(100), 640, 10, 10))
    assert math.degrees(bearing.azimuth) == pytest.approx(100)


def test_a_rectified_image_is_described_by_p_alone():
    camera = Camera.from_info(info(d=LENSES["plumb_bob"]), (1280, 960), rectified=True)
    assert camera.rays(projected(matrix=P[:, :3].copy())) == pytest.approx(RAYS)


@pytest.mark.parametrize(
    ("roi", "binning", "size", "zoom"),
    [
        ((0, 0, 0, 0), 0, (640, 480), 0.5),
        ((0, 0, 0, 0), 3, (426, 320), 1 / 3),
        ((500, 100, 640, 480), 1, (640, 480), 1),
        ((500, 100, 640, 480), 2, (320, 240), 0.5),
    ],
    ids=["resized", "binned", "cropped", "cropped and binned"],
)
def test_the_region_of_interest_and_binning_are_respected(roi, binning, size, zoom):
    d = LENSES["plumb_bob"]
    camera = Camera.from_info(info(d=d, roi=roi, binning=binning), size)
    assert camera.rays((projected(d=d) - roi[:2]) * zoom) == pytest.approx(RAYS, abs=1e-5)


def test_left_and_up_are_positive():
    camera = Camera(100, 100, 200, 200, (400, 400))
    assert camera.bearing(Box.around(100, 200, 2, 2))[:2] == pytest.approx((math.pi / 4, 0))
    assert camera.bearing(Box.around(200, 100, 2, 2))[:2] == pytest.approx((0, math.pi / 4))
    assert camera.bearing(Box(100, 100, 200, 200)).size == pytest.approx([math.pi / 2] * 2)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (info(k=[0] * 9, p=[0] * 12), "not calibrated: its matrix K is all zeros"),
        (info(k=[math.nan] * 9), "not calibrated"),
        (info("double_sphere", [0.1, 0.5]), "unknown distortion model"),
        (info("plumb_bob", [0.1] * 8), "takes 5"),
    ],
)
def test_an_unusable_calibration_is_named(given, cause):
    with pytest.raises(InvalidInput, match=cause):
        Camera.from_info(given, (1280, 960))


def test_a_topics_name_tells_whether_it_is_rectified():
    assert all(map(is_rectified, ["/image_rect", "/d/image_rect_raw", "/zed/rgb/color/rect/image"]))
    assert not any(map(is_rectified, ["/image_raw", "/direct/image", "/unrectified/image"]))
